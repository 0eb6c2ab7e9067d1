import type { LoadedCalibration } from "../../api/types";
import { type Plot, paintLine } from "../../charts/painters";
import { linear, roundUp } from "../../charts/scales";
import { significant } from "../../format";
import { cutoffWords, provenance } from "../calibration";
import type { Chart } from "../useChart";
import type { Shared } from "./TimeStack";
import { Reading, Track, useViewTrend } from "./Track";

export function paintCutoff({ context, y, width, colour }: Plot, cutoff: number): void {
  context.save();
  context.strokeStyle = colour("text");
  context.lineWidth = 1.5;
  context.setLineDash([10, 3, 2, 3]);
  context.stroke(new Path2D(`M0 ${y(cutoff)}H${width}`));
  context.restore();
}

/** A cut-off on any trend but tPAC, which has a track already. */
export function CutoffTrack({ loaded, ...shared }: Shared & { loaded: LoadedCalibration }) {
  const { marker, channel, window_s, cutoff } = loaded.calibration;
  const trend = useViewTrend(shared, { metric: marker, channel, window_s });
  const heights = [1.2 * cutoff, ...trend.points.map((point) => point.maximum ?? point.value ?? 0)];
  return (
    <Track
      title={`${shared.chart.catalog[marker]?.title ?? marker}, ${channel}`}
      view={shared.view}
      trends={[trend]}
      scale={linear(Math.min(0, ...heights), roundUp(Math.max(1e-9, ...heights)))}
      paint={(plot) => {
        paintLine(plot, trend.points, "ink");
        paintCutoff(plot, cutoff);
      }}
    >
      <Reading view={shared.view} trend={trend}>
        {(point) => significant(point.value)}
      </Reading>
    </Track>
  );
}

export function CutoffKey({ chart }: { chart: Chart }) {
  const { applied, refusals } = chart.calibration;
  const uncalibrated =
    "In one study, weaker tPAC went with worse injury. It has no published cut-off, and does not count towards triage.";
  if (!applied) {
    return (
      <>
        {uncalibrated}
        {refusals.length > 0 && ` The loaded calibration is not used here. ${refusals.join(" ")}`}
      </>
    );
  }
  return (
    <>
      <span class="swatch cutoff" /> <b>{cutoffWords(applied)} asks for a review.</b> A value marked as artefact is not
      judged. {provenance(applied)} {applied.calibration.marker !== "tpac" && uncalibrated}
    </>
  );
}
