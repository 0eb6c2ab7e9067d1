import { useEffect, useRef, useState } from "preact/hooks";
import { iso } from "../format";
import { get } from "./client";
import { followTrend } from "./live";
import { type Point, toPoints } from "./points";
import type { SeriesDocument } from "./types";

export interface TimeRange {
  startS: number;
  endS: number;
  /** Whether the end moves on with the signal. */
  following: boolean;
}

export interface TrendRequest {
  metric: string;
  channel?: string;
  window_s?: number;
}

export interface Trend<Value = number> {
  points: Point<Value>[];
  head?: SeriesDocument;
  error?: string;
}

/** Dragging and zooming settle for this long before anything is fetched. */
const SETTLE_MS = 120;
const RETRY_MS = 3000;

/** A trend over a range of time: history first, and then live points for as long as the range follows them. */
export function useTrend<Value = number>(
  patientId: string,
  request: TrendRequest,
  range: TimeRange,
  maxPoints: number,
  revision = "",
): Trend<Value> {
  const subject = JSON.stringify([patientId, request]);
  const [state, setState] = useState<Trend<Value> & { subject?: string }>({ points: [] });
  const [refills, setRefills] = useState(0);
  const current = useRef({ range, state });
  current.current = { range, state };
  const spanS = range.endS - range.startS;
  const fetchKey = JSON.stringify([spanS, range.following || range.endS, revision, refills]);

  useEffect(() => {
    const abort = new AbortController();
    let unfollow = () => {};

    async function load(): Promise<void> {
      const { startS, endS, following } = current.current.range;
      const marginS = Math.max(spanS / maxPoints, 10);
      const query = {
        ...request,
        start: iso(startS - marginS),
        end: iso(endS + marginS),
        max_points: maxPoints,
      };
      const head = await get<SeriesDocument>(`/patients/${patientId}/trends`, query, abort.signal);
      let points = toPoints<Value>(head);
      setState({ subject, head, points });
      if (!following || abort.signal.aborted) return;
      unfollow = followTrend(
        { ...request, patient_id: patientId, cursor: head.time.at(-1) ?? query.start },
        (added) => {
          const newestS = points.at(-1)?.timeS ?? -Infinity;
          const fresh = toPoints<Value>(added).filter((point) => point.timeS > newestS + 1);
          const oldestS = (fresh.at(-1)?.timeS ?? newestS) - spanS - 2 * marginS;
          points = [...points, ...fresh].filter((point) => point.timeS >= oldestS);
          setState({ subject, head: added, points });
          // Live points come at full resolution. Once they outnumber the pixels, have the service thin them.
          if (points.length > 1.5 * maxPoints + 100) setRefills((count) => count + 1);
        },
      );
    }

    const failed = (error: Error) =>
      abort.signal.aborted || setState((before) => ({ ...before, error: error.message }));
    const timer = setTimeout(() => load().catch(failed), current.current.state.subject === subject ? SETTLE_MS : 0);
    return () => {
      clearTimeout(timer);
      abort.abort();
      unfollow();
    };
  }, [subject, fetchKey]);

  useEffect(() => {
    if (!state.error) return;
    const timer = setInterval(() => setRefills((count) => count + 1), RETRY_MS);
    return () => clearInterval(timer);
  }, [state.error]);

  // One channel's points never stand under another's name.
  return state.subject === subject ? state : { points: [], error: state.error };
}
