import type { Point } from "../../api/points";
import { paintBand, paintLine, paintRhythmicMarks, paintStrip } from "../../charts/painters";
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

const isArtefact = (point: Point): boolean => !!point.contaminated && point.value !== null;

const blank = (point: Point): Point => ({ ...point, value: null, minimum: null, maximum: null, chance: null });

function caveat(point: Point): string {
  if (point.rhythmic) return "overlaps rhythm";
  if (point.provisional) return "provisional";
  return point.contaminated == null ? "unchecked" : `chance ≤ ${fixed(chanceLimit(point), 1, 1000)}`;
}

export function CouplingTrack(shared: Shared) {
  const { lead, window, cutoff } = couplingChoices(shared.chart);
  const trend = useViewTrend(shared, { metric: "tpac", channel: lead.value, window_s: window.value });
  const findings = trend.points.map((point) => (isArtefact(point) ? blank(point) : point));
  return (
    <Track
      title="tPAC ×10⁻³"
      view={shared.view}
      trends={[trend]}
      size="tall"
      scale={linear(0, top(findings, cutoff))}
      times={1000}
      paint={(plot) => {
        paintBand(plot, findings, () => 0, chanceLimit, "chance");
        paintLine(plot, findings, "coupling", 2);
        if (cutoff !== undefined) paintCutoff(plot, cutoff);
        // Over the cut-off, which does not apply there.
        paintStrip(plot, trend.points, (point) =>
          isArtefact(point) ? { colour: "aside-tint", text: "Artefact: no finding" } : null,
        );
        paintRhythmicMarks(plot, trend.points);
      }}
    >
      <span class="controls">
        <Select label="Electrode" bare {...lead} />
        <Select label="Window" bare {...window} show={duration} />
      </span>
      <Reading view={shared.view} trend={trend}>
        {(point) =>
          point.contaminated ? (
            <>
              Artefact <small>no finding</small>
            </>
          ) : (
            <>
              {fixed(point.value, 1, 1000)} <small>{caveat(point)}</small>
            </>
          )
        }
      </Reading>
    </Track>
  );
}
