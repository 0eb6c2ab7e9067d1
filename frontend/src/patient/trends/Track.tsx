import type { ComponentChildren } from "preact";
import { type Point, pointAt } from "../../api/points";
import { type Trend, type TrendRequest, useTrend } from "../../api/useTrend";
import { Canvas } from "../../charts/Canvas";
import { type Plot, paintGrid, plotOn } from "../../charts/painters";
import type { Scale } from "../../charts/scales";
import { imports, isActive } from "../useChart";
import { hoverS, type View } from "../view";
import type { Shared } from "./TimeStack";

/** About a point for each pixel, and exactly every block of three hours. */
const POINTS = 1100;
/** A slow channel's mean is complete only when its next sample comes, so it runs behind our own trends. */
const SLOW_CHANNEL_LATE_S = 15;

export function useViewTrend<Value = number>(
  { chart, view }: Shared,
  request: TrendRequest,
  points = POINTS,
  /** For a trend whose past points change: it is fetched again when this does. */
  edition = 0,
): Trend<Value> {
  // Live points only ever add to the end. An upload or an import may change the past.
  const past = chart.recordings.filter((recording) => !isActive(recording)).length;
  const revision = `${past} ${imports.value} ${edition}`;
  return useTrend<Value>(chart.patient.id, request, view.range, points, revision);
}

interface TrackProps {
  title: string;
  view: View;
  trends: Trend<unknown>[];
  size?: "strip" | "short" | "tall";
  scale?: Scale;
  /** A factor on the scale's labels. */
  times?: number;
  paint: (plot: Plot) => void;
  /** What goes under the title: readings and choices. */
  children?: ComponentChildren;
  /** What goes under the chart, being too long for the legend. */
  caption?: ComponentChildren;
}

/** One row of a stack: its legend, its scale and its chart. */
export function Track({ title, view, trends, size = "short", scale, times = 1, paint, children, caption }: TrackProps) {
  const { range } = view;
  const error = trends.find((trend) => trend.error)?.error;
  const loaded = trends.every((trend) => trend.head);
  const hasValues = trends.some((trend) => trend.points.some((point) => point.value !== null || point.hidden_by));
  const reason = trends[0]?.points.at(-1)?.reason;
  const notice =
    error ?? (!loaded ? "Loading…" : hasValues ? null : reason ? `No value: ${reason}` : "Nothing in this stretch");
  return (
    <div class={`track ${size}`} data-drawn={loaded && hasValues}>
      <div class="legend">
        <h3>{title}</h3>
        {children}
      </div>
      <div class="plot">
        {scale?.ticks.map((tick) => (
          <span key={tick} class="tick" aria-hidden="true" style={{ "--share": scale.share(tick) }}>
            {Number((tick * times).toPrecision(4))}
          </span>
        ))}
        <Canvas
          label={title}
          inputs={[range.startS, range.endS, ...trends.map((trend) => trend.points)]}
          paint={(surface) => {
            const plot = plotOn(surface, range, scale);
            paint(plot);
            if (scale) paintGrid(plot, scale);
          }}
        />
        {notice && <span class="track-notice">{notice}</span>}
      </div>
      {caption}
    </div>
  );
}

interface ReadingProps<Value> {
  view: View;
  trend: Trend<Value>;
  /** Where there is no room to say why a value is missing. */
  terse?: boolean;
  children: (point: Point<Value> & { value: Value }) => ComponentChildren;
}

/** A trend's point under the mouse, at the cursor, or now. */
function pointInFocus<Value>(view: View, trend: Trend<Value>): Point<Value> | undefined {
  const atS = hoverS.value ?? view.focusS;
  const lateS = trend.head?.method_version == null ? SLOW_CHANNEL_LATE_S : 0;
  return pointAt(trend.points, atS) ?? pointAt(trend.points, atS - lateS);
}

/** The point in focus in words, whether it has a value or not. */
export function Caption({ view, trend, describe }: { view: View; trend: Trend; describe: (point: Point) => string }) {
  const point = pointInFocus(view, trend);
  return <p class="track-caption numbers">{point ? describe(point) : "–"}</p>;
}

export function Reading<Value>({ view, trend, terse, children }: ReadingProps<Value>) {
  const point = pointInFocus(view, trend);
  return (
    <span class="reading numbers">
      {point?.value != null ? (
        children(point as Point<Value> & { value: Value })
      ) : (
        <span class="hint">– {point?.hidden_by ? "hidden" : !terse && point?.reason}</span>
      )}
    </span>
  );
}
