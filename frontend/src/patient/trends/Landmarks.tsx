import type { TimeRange } from "../../api/useTrend";
import { timeShare } from "../../charts/scales";
import { COOLING_WINDOW_S, clamp, clockWithSeconds, unixS } from "../../format";
import { isStale } from "../../ward/bedWords";
import { hoverS, type View } from "../view";
import { leftAt } from "./TimeAxis";
import type { Shared } from "./TimeStack";

export const inSight = (range: TimeRange, fromS: number, toS = fromS) => toS >= range.startS && fromS <= range.endS;

export function stretch(range: TimeRange, fromS: number, toS: number) {
  const [left, right] = [fromS, toS].map((timeS) => 100 * clamp(timeShare(range, timeS), 0, 1)) as [number, number];
  return { left: `${left}%`, width: `${right - left}%` };
}

/** What runs down through every trend: gaps, which cover whatever was drawn there, and the six-hour mark. */
export function Landmarks({ chart, view }: Shared) {
  const { range } = view;
  const { bed, patient } = chart;
  const gaps = chart.events
    .filter((event) => event.kind === "gap")
    .map((event) => [unixS(event.at), unixS(event.at) + (event.duration_s ?? 0)] as const);
  if (bed?.signal_at && isStale(bed)) gaps.push([unixS(bed.signal_at), range.endS]);
  const closesS = patient.born_at ? unixS(patient.born_at) + COOLING_WINDOW_S : null;
  return (
    <>
      {gaps
        .filter((gap) => inSight(range, ...gap))
        .map((gap) => (
          <div key={gap[0]} class="gap" style={stretch(range, ...gap)}>
            <span>No signal</span>
          </div>
        ))}
      {closesS !== null && inSight(range, closesS) && (
        <div class="six-hours" style={leftAt(range, closesS)}>
          <span>6 h</span>
        </div>
      )}
    </>
  );
}

export function Cursor({ view }: { view: View }) {
  const lines = { cursor: view.cursorS, "cursor hover": hoverS.value };
  return (
    <>
      {Object.entries(lines).map(
        ([kind, timeS]) =>
          timeS !== null &&
          inSight(view.range, timeS) && (
            <div
              key={kind}
              class={`${kind} ${timeShare(view.range, timeS) > 0.9 ? "flipped" : ""}`}
              style={leftAt(view.range, timeS)}
            >
              <span>{clockWithSeconds(timeS)}</span>
            </div>
          ),
      )}
    </>
  );
}
