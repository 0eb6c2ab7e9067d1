import type { ComponentChildren } from "preact";
import { useRef } from "preact/hooks";
import { get, getAll } from "../../api/client";
import { type Point, toPoints } from "../../api/points";
import type { SeriesDocument } from "../../api/types";
import { useResource } from "../../api/useResource";
import type { TrendRequest } from "../../api/useTrend";
import { clock, iso, unixS } from "../../format";
import type { Shared } from "../trends/TimeStack";

/** A trend's newest point is up to 15 s old. */
const REACH_S = 20;
const SLOWEST_MS = 1000;

/** The cursor's time, or while following, one that moves on with each block and at most once a second. */
function useMomentS({ chart, view }: Shared): number {
  const held = useRef({ timeS: 0, sinceMs: -Infinity });
  const signalS = chart.bed?.signal_at && view.cursorS === null ? unixS(chart.bed.signal_at) : Infinity;
  const timeS = view.cursorS ?? Math.ceil(Math.min(view.focusS, signalS) / 5) * 5;
  if (view.cursorS !== null || !chart.bed || performance.now() - held.current.sinceMs > SLOWEST_MS) {
    if (timeS !== held.current.timeS) held.current = { timeS, sinceMs: performance.now() };
  }
  return held.current.timeS;
}

export interface AtMoment<Value> {
  timeS: number;
  /** By channel. Undefined until they have been loaded. */
  points?: Map<string, Point<Value> | undefined>;
  axis?: SeriesDocument["axis"];
  error?: string;
}

/** A trend at the page's moment: on the channel named, or else on all of them. */
export function useMoment<Value>(shared: Shared, request: TrendRequest): AtMoment<Value> {
  const timeS = useMomentS(shared);
  const path = `/patients/${shared.chart.patient.id}`;
  const subject = JSON.stringify(request);
  const { data, error } = useResource(async () => {
    const series = request.channel
      ? [
          await get<SeriesDocument>(`${path}/trends`, {
            ...request,
            start: iso(timeS - REACH_S),
            end: iso(timeS),
          }),
        ]
      : await getAll<SeriesDocument>(`${path}/snapshot`, { ...request, at: iso(timeS) });
    const points = new Map(series.map((each) => [each.channel ?? "", toPoints<Value>(each).at(-1)]));
    return { subject, timeS, points, axis: series[0]?.axis };
  }, [subject, timeS, shared.chart.recordings.at(-1)?.state]);
  return data?.subject === subject ? { ...data, error } : { timeS, error };
}

/** A moment that is not shown until the one that may cast doubt on it has come too. */
export function together<Value>(moment: AtMoment<Value>, doubts: AtMoment<unknown>): AtMoment<Value> {
  return doubts.points ? moment : { timeS: moment.timeS, error: moment.error ?? doubts.error };
}

interface MomentCardProps {
  title: string;
  moment: AtMoment<unknown>;
  controls?: ComponentChildren;
  children: ComponentChildren;
}

export function MomentCard({ title, moment, controls, children }: MomentCardProps) {
  const points = [...(moment.points?.values() ?? [])];
  const drawn = points.some((point) => point?.value != null);
  const missing = moment.points ? `No value: ${points.find(Boolean)?.reason ?? "no signal"}` : "Loading…";
  return (
    <section class="card moment" data-drawn={drawn}>
      <div class="card-head">
        <h2>{title}</h2>
        <span class="hint">{clock(moment.timeS)}</span>
        <div class="controls">{controls}</div>
      </div>
      {drawn ? <div class="numbers">{children}</div> : <p class="moment-notice">{moment.error ?? missing}</p>}
    </section>
  );
}
