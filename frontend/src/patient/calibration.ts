/** A site's cut-off, in words. */
import type { LoadedCalibration } from "../api/types";
import { dayAndClock, duration, fixed, significant, unixS } from "../format";

export function cutoffWords({ calibration }: LoadedCalibration): string {
  const { marker, channel, window_s, direction, cutoff, simulated } = calibration;
  const [name, level] =
    marker === "tpac"
      ? ["tPAC", `${fixed(cutoff, 1, 1000)} ×10⁻³`]
      : [marker.replaceAll("_", " "), significant(cutoff)];
  return `${simulated ? "Simulated: " : ""}${name} over ${duration(window_s)} at ${channel}, ${direction} ${level}`;
}

export function provenance({ calibration, loaded_by, loaded_at }: LoadedCalibration): string {
  const { affected, unaffected, leads, method_version } = calibration;
  const figures = Object.entries({ AUC: "auc", sensitivity: "sensitivity", specificity: "specificity" } as const).map(
    ([name, key]) =>
      `${name} ${fixed(calibration[key], 2)} (${calibration[`${key}_interval`].map((end) => fixed(end, 2)).join("–")})`,
  );
  return (
    `From ${affected.infants} “${affected.name}” and ${unaffected.infants} “${unaffected.name}” ` +
    `${calibration.simulated ? "simulated " : ""}infants, cross-validated by infant: ${figures.join(", ")}. ` +
    `Montage ${leads.join(" ")}, method ${method_version}. Loaded by ${loaded_by}, ${dayAndClock(unixS(loaded_at))}.`
  );
}
