/** REST calls. A failure is an Error whose message can be shown as it is. */
import { signal } from "@preact/signals";
import type { Session } from "./types";

export const UNREACHABLE = "The service cannot be reached.";

/** Who is signed in: undefined until that is known. The key itself is in a cookie that no script can read. */
export const session = signal<Session | null | undefined>(undefined);

export type Query = Record<string, string | number | boolean | null | undefined>;

export function address(path: string, query: Query = {}): URL {
  const url = new URL(`api/v1${path}`, document.baseURI);
  for (const [name, value] of Object.entries(query)) if (value != null) url.searchParams.set(name, String(value));
  return url;
}

function refusal(status: number, body: string): Error {
  if (status === 401) session.value = null;
  try {
    return new Error(JSON.parse(body).detail);
  } catch {
    return new Error(`The service answered with status ${status}.`);
  }
}

export async function request(path: string, query?: Query, init: RequestInit = {}): Promise<Response> {
  const response = await fetch(address(path, query), init).catch(() => {
    throw new Error(UNREACHABLE);
  });
  if (!response.ok) throw refusal(response.status, await response.text());
  return response;
}

export async function get<T>(path: string, query?: Query, abort?: AbortSignal): Promise<T> {
  return (await request(path, query, { signal: abort })).json();
}

export async function getAll<T>(path: string, query?: Query): Promise<T[]> {
  const items: T[] = [];
  let cursor: string | null = null;
  do {
    const page: { items: T[]; next: string | null } = await get(path, { ...query, limit: 5000, cursor });
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

export async function send<T>(method: string, path: string, body?: unknown): Promise<T> {
  const init = { method, body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await request(path, {}, init);
  return response.status === 204 ? (undefined as T) : response.json();
}

/** Only XMLHttpRequest reports how much of a body has gone. */
export function upload<T>(path: string, form: FormData, onProgress: (share: number) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const call = new XMLHttpRequest();
    call.open("POST", address(path));
    call.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    call.onerror = () => reject(new Error(`${UNREACHABLE} The file may be over its size limit.`));
    call.onload = () =>
      call.status < 300 ? resolve(JSON.parse(call.response)) : reject(refusal(call.status, call.response));
    call.send(form);
  });
}

export function saveFile(content: Blob, name: string): void {
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(content),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export async function download(path: string, query: Query): Promise<void> {
  const response = await request(path, query);
  const name = /filename="(.+)"/.exec(response.headers.get("Content-Disposition") ?? "")?.[1];
  saveFile(await response.blob(), name ?? "export");
}
