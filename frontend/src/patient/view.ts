/** Which stretch of time a patient's page shows, and where its cursor is. The address holds both. */
import { signal } from "@preact/signals";
import { nowS } from "../api/live";
import type { Recording } from "../api/types";
import type { TimeRange } from "../api/useTrend";
import { clamp, HOUR_S, MINUTE_S, unixS } from "../format";
import { queryNumber, setQuery } from "../shell/route";
import { bedNowS, rangeUpTo } from "../ward/bedWords";
import type { Chart } from "./useChart";

export const SPANS_S = [10 * MINUTE_S, HOUR_S, 3 * HOUR_S, 6 * HOUR_S, 12 * HOUR_S, 24 * HOUR_S, 96 * HOUR_S];
const [SHORTEST_SPAN_S = 0, LONGEST_SPAN_S = 0] = [SPANS_S[0], SPANS_S.at(-1)];

/** The time under the mouse. Readings follow it without moving the cursor. */
export const hoverS = signal<number | null>(null);

export interface View {
  range: TimeRange;
  /** Null while the page shows the newest signal. */
  cursorS: number | null;
  /** Where readings are taken: the cursor, or else the range's end. */
  focusS: number;
  /** The first signal, and now or the last signal. */
  firstS: number;
  edgeS: number;
}

export function currentView({ bed, recordings }: Chart): View {
  const timesS = recordings.flatMap((recording) =>
    [recording.started_at, recording.signal_until].flatMap((time) => (time ? unixS(time) : [])),
  );
  const edgeS = bed ? bedNowS(bed) : timesS.length ? Math.max(...timesS) : nowS.peek();
  const firstS = Math.min(edgeS, ...timesS);
  const fitting = SPANS_S.find((spanS) => spanS + 20 >= edgeS - firstS) ?? LONGEST_SPAN_S;
  const spanS = clamp(
    queryNumber("span") ?? (bed ? Math.min(fitting, 3 * HOUR_S) : fitting),
    SHORTEST_SPAN_S,
    LONGEST_SPAN_S,
  );
  const endS = queryNumber("end");
  const range = endS === null ? rangeUpTo(edgeS, spanS) : { startS: endS - spanS, endS, following: false };
  const cursorS = queryNumber("at");
  return { range, cursorS, focusS: cursorS ?? Math.min(range.endS, edgeS), firstS, edgeS };
}

export const spanOf = ({ range }: View): number => range.endS - range.startS;

function place(view: View, endS: number, spanS: number) {
  const bounded = Math.max(endS, view.firstS + spanS / 10);
  return { span: Math.round(spanS), end: bounded >= view.edgeS ? null : Math.round(bounded) };
}

export function pan(view: View, byS: number): void {
  setQuery(place(view, view.range.endS + byS, spanOf(view)));
}

/** Zoom about a time, which stays where it is on screen. By default that is the cursor, if it is in sight. */
export function zoom(view: View, wantedS: number, aboutS = view.cursorS): void {
  const { startS, endS, following } = view.range;
  const spanS = clamp(wantedS, SHORTEST_SPAN_S, LONGEST_SPAN_S);
  const anchorS =
    aboutS !== null && aboutS >= startS && aboutS <= endS ? aboutS : following ? endS : (startS + endS) / 2;
  setQuery(place(view, anchorS + ((endS - anchorS) * spanS) / spanOf(view), spanS));
}

/** Put the cursor on a time, and bring it into sight. */
export function moveCursor(view: View, timeS: number): void {
  const atS = Math.round(clamp(timeS, Math.min(view.firstS, view.range.startS), view.edgeS));
  const inSight = atS >= view.range.startS && atS <= view.range.endS;
  setQuery({ at: atS, ...(inSight ? {} : place(view, atS + spanOf(view) / 2, spanOf(view))) });
}

export const returnToLive = (): void => setQuery({ at: null, end: null });

/** The newest recording that covers this time, or else the newest that had begun, or else the first. */
export function recordingAt(recordings: Recording[], timeS: number): Recording | undefined {
  const startS = (recording: Recording) => unixS(recording.started_at ?? "");
  const begun = recordings.filter((recording) => recording.started_at).toSorted((a, b) => startS(a) - startS(b));
  const before = begun.filter((recording) => startS(recording) <= timeS);
  const covers = (recording: Recording) => !recording.stopped_at || timeS <= unixS(recording.signal_until ?? "");
  return before.findLast(covers) ?? before.at(-1) ?? begun[0];
}
