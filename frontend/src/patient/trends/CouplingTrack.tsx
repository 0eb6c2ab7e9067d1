import type { Point } from "../../api/points";
import { paintBand, paintLine, paintRhythmicMarks } from "../../charts/painters";
import { linear, roundUp } from "../../charts/scales";
import { duration, fixed } from "../../format";
import { choice } from "../../shell/route";
import { Select } from "../../ui/Select";
import { CHANCE_95 } from "../../ward/bedWords";
import type { Chart } from "../useChart";
import { paintCutoff } from "./Cutoff";
import type { Shared } from "./TimeStack";
import { Reading, Track, useViewTrend } from "./Track";

const WINDOWS_S = [10, 20, 60, 120, 300, 600, 1200, 1800, 3600, 7200];
const SMALLEST_TOP = 0.04;

/** The electrode and the window, which the histogram, the head map and the spectra share. */
export function couplingChoices(chart: Chart) {
  const leads = chart.channels.tpac ?? [];
  const calibration = chart.calibration.applied?.calibration;
  const calibrated = calibration?.marker === "tpac" ? calibration : undefined;
  const usualLead = calibrated?.channel ?? leads.find((lead) => lead === "P3" || lead === "P3-P4") ?? leads[0] ?? "";
  const usualS = calibrated?.window_s ?? 1200;
  const lead = choice("lead", leads, usualLead);
  const window = choice(
    "window",
    [...new Set([...WINDOWS_S, usualS])].toSorted((a, b) => a - b),
    usualS,
  );
  // A cut-off means nothing at another electrode or window.
  return { lead, window, cutoff: lead.value === usualLead && window.value === usualS ? calibrated?.cutoff : undefined };
}

export const chanceLimit = (point: Point): number | null => (point.chance == null ? null : point.chance * CHANCE_95);

/** The first provisional values are large by chance alone, and would flatten all that follows. */
function top(points: Point[], cutoff = 0): number {
  const defined = points.filter((point) => point.value !== null);
  const settled = defined.filter((point) => !point.provisional);
  const heights = (settled.length ? settled : defined).flatMap((point) => [
    point.maximum ?? point.value ?? 0,
    chanceLimit(point) ?? 0,
  ]);
  return roundUp(Math.max(SMALLEST_TOP, 1.1 * cutoff, ...heights));
}

export function CouplingTrack(shared: Shared) {
  const { lead, window, cutoff } = couplingChoices(shared.chart);
  const trend = useViewTrend(shared, { metric: "tpac", channel: lead.value, window_s: window.value });
  return (
    <Track
      title="tPAC ×10⁻³"
      view={shared.view}
      trends={[trend]}
      size="tall"
      scale={linear(0, top(trend.points, cutoff))}
      times={1000}
      paint={(plot) => {
        paintBand(plot, trend.points, () => 0, chanceLimit, "chance");
        paintLine(plot, trend.points, "coupling", 2);
        paintRhythmicMarks(plot, trend.points);
        if (cutoff !== undefined) paintCutoff(plot, cutoff);
      }}
    >
      <span class="controls">
        <Select label="Electrode" bare {...lead} />
        <Select label="Window" bare {...window} show={duration} />
      </span>
      <Reading view={shared.view} trend={trend}>
        {(point) => (
          <>
            {fixed(point.value, 1, 1000)}{" "}
            <small>
              {point.rhythmic
                ? "overlaps rhythm"
                : point.provisional
                  ? "provisional"
                  : `chance ≤ ${fixed(chanceLimit(point), 1, 1000)}`}
            </small>
          </>
        )}
      </Reading>
    </Track>
  );
}
