/** A trend as a list of points, which is how charts walk it. */
import { unixS } from "../format";
import type { SeriesDocument } from "./types";

export interface Point<Value = number> {
  /** The point stands for the time from here up to `timeS`. */
  fromS: number;
  timeS: number;
  value: Value | null;
  reason: string | null;
  minimum?: number | null;
  maximum?: number | null;
  chance?: number | null;
  clean_s?: number;
  provisional?: boolean;
  rhythmic?: boolean;
  pattern?: string | null;
  confidence?: number | null;
  lower_uv?: number | null;
  upper_uv?: number | null;
  low_voltage?: number | null;
  high_amplitude?: number | null;
  fault?: number | null;
  cause?: string | null;
  pair?: string | null;
  /** Null where the recording was not checked for artefacts. */
  contaminated?: boolean | null;
  hidden_by?: string | null;
  removed?: string | null;
  set_aside?: string | null;
  total_s?: number | null;
  max_hourly_burden_s?: number | null;
  since_last_s?: number | null;
  scored_s?: number | null;
  possible_status?: boolean;
}

export function toPoints<Value>(series: SeriesDocument): Point<Value>[] {
  const columns = Object.entries(series).filter(
    (entry): entry is [string, unknown[]] => Array.isArray(entry[1]) && entry[0] !== "axis" && entry[0] !== "time",
  );
  let previousS = -Infinity;
  return series.time.map((time, place) => {
    const timeS = unixS(time);
    const point: Record<string, unknown> = {
      timeS,
      fromS: Math.max(previousS, timeS - (series.step_s ?? 10)),
    };
    for (const [name, column] of columns) point[name] = column[place];
    previousS = timeS;
    return point as unknown as Point<Value>;
  });
}

/** A trend's newest point is up to this old while all is well. */
const LAG_S = 25;

/** The point that stands for a time, or the newest if the time is only just past it. */
export function pointAt<Value>(points: Point<Value>[], timeS: number): Point<Value> | undefined {
  const covering = points.find((point) => point.timeS >= timeS);
  if (covering) return covering.fromS <= timeS ? covering : undefined;
  const newest = points.at(-1);
  return newest && timeS - newest.timeS <= Math.max(LAG_S, newest.timeS - newest.fromS) ? newest : undefined;
}

/** Runs of points that are unbroken in time and all pass a test. No line is drawn from one run to the next. */
export function runs<P extends Point<unknown>>(points: P[], passes: (point: P) => boolean): P[][] {
  const found: P[][] = [];
  points.forEach((point, place) => {
    if (!passes(point)) return;
    const previous = points[place - 1];
    const step = point.timeS - point.fromS;
    const joins = previous && found.at(-1)?.at(-1) === previous && point.fromS - previous.timeS <= 1.5 * step;
    if (joins) found.at(-1)?.push(point);
    else found.push([point]);
  });
  return found;
}
