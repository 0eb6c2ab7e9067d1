/** The one websocket. It reconnects by itself, and each trend then resumes from its own cursor. */
import { batch, signal } from "@preact/signals";
import { unixS } from "../format";
import { address, get } from "./client";
import { decodeFrames, type Frame } from "./frames";
import type { SeriesDocument, WardStatus } from "./types";

/** The service speaks every second, so this much silence means that it is gone. */
const QUIET_AFTER_S = 3.5;
const GIVE_UP_AFTER_S = 8;
const RETRY_MS = 1000;

export const ward = signal<WardStatus | null>(null);
/** The service's time, which goes on ticking without it. The browser's own clock may be wrong. */
export const nowS = signal(Date.now() / 1000);
/** How long the service has been silent, or null while it is heard. */
export const silentForS = signal<number | null>(null);
/** Counts the reconnections, after which whatever was fetched may be out of date. */
export const reconnections = signal(0);

export interface TrendWish {
  patient_id: string;
  metric: string;
  channel?: string | null;
  window_s?: number | null;
  cursor: string;
}

const trends = new Map<string, { wish: TrendWish; receive: (series: SeriesDocument) => void }>();
const raw = new Map<string, (frame: Frame) => void>();
let socket: WebSocket | null = null;
let nextKey = 0;
let subscribing: number | undefined;
let heard = { atMs: performance.now(), serviceS: Date.now() / 1000 };

function resubscribe(): void {
  clearTimeout(subscribing);
  subscribing = setTimeout(() => {
    if (socket?.readyState !== WebSocket.OPEN) return;
    const wishes = [...trends].map(([key, { wish }]) => ({ key, ...wish }));
    socket.send(JSON.stringify({ type: "subscribe", trends: wishes, raw: [...raw.keys()] }));
  }, 30);
}

/** Each gives the function that ends the subscription. */
export function followTrend(wish: TrendWish, receive: (series: SeriesDocument) => void): () => void {
  const key = String(nextKey++);
  trends.set(key, { wish, receive });
  resubscribe();
  return () => trends.delete(key) && resubscribe();
}

export function followRaw(recordingId: string, receive: (frame: Frame) => void): () => void {
  raw.set(recordingId, receive);
  resubscribe();
  return () => raw.delete(recordingId) && resubscribe();
}

function tick(): void {
  const sinceS = (performance.now() - heard.atMs) / 1000;
  batch(() => {
    if (sinceS <= QUIET_AFTER_S && silentForS.value !== null) reconnections.value++;
    nowS.value = Math.floor(heard.serviceS + sinceS);
    silentForS.value = sinceS > QUIET_AFTER_S ? Math.round(sinceS) : null;
  });
}

function receive(data: string | ArrayBuffer): void {
  if (typeof data !== "string") {
    for (const frame of decodeFrames(data)) raw.get(frame.recordingId)?.(frame);
    return;
  }
  const message = JSON.parse(data);
  const follower = trends.get(message.key);
  if (message.type === "ward") {
    heard = { atMs: performance.now(), serviceS: unixS(message.now) };
    ward.value = message;
    tick();
  } else if (message.type === "trend" && follower) {
    follower.wish.cursor = message.cursor;
    follower.receive(message.series);
  }
}

/** Stay connected until the function that this gives is called. */
export function connect(): () => void {
  let retry: number | undefined;
  let activeMs = 0;

  function drop(): void {
    if (socket) socket.onclose = socket.onmessage = null;
    socket?.close();
    socket = null;
  }

  function reopen(): void {
    drop();
    // A refused socket does not say why. If it is the login, this request signs the page out.
    get("/me").catch(() => {});
    retry = setTimeout(open, RETRY_MS);
  }

  function open(): void {
    activeMs = performance.now();
    socket = new WebSocket(address("/live").href.replace(/^http/, "ws"));
    socket.binaryType = "arraybuffer";
    socket.onopen = resubscribe;
    socket.onclose = reopen;
    socket.onmessage = ({ data }) => {
      activeMs = performance.now();
      receive(data);
    };
  }

  heard = { ...heard, atMs: performance.now() };
  open();
  const watchdog = setInterval(() => {
    tick();
    if (socket && performance.now() - activeMs > GIVE_UP_AFTER_S * 1000) reopen();
  }, 250);
  return () => {
    clearInterval(watchdog);
    clearTimeout(retry);
    drop();
    ward.value = null;
  };
}
