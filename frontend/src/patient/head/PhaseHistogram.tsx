import { roundUp } from "../../charts/scales";
import { duration } from "../../format";
import { couplingChoices } from "../trends/CouplingTrack";
import type { Shared } from "../trends/TimeStack";
import { MomentCard, together, useMoment } from "./Moment";

/** Noise never fills the chart, since the scale goes no finer than this. */
const SMALLEST_RANGE_PERCENT = 10;
const HALF_HEIGHT = 34;

export function PhaseHistogram(shared: Shared) {
  const { lead, window } = couplingChoices(shared.chart);
  const where = { channel: lead.value, window_s: window.value };
  const histogram = useMoment<number[]>(shared, { metric: "phase_histogram", ...where });
  const coupling = useMoment<number>(shared, { metric: "tpac", ...where });
  const moment = together(histogram, coupling);
  const contaminated = coupling.points?.get(lead.value)?.contaminated;
  const shares = moment.points?.get(lead.value)?.value ?? [];
  const percents = shares.map((share) => 100 * (share * shares.length - 1));
  const range = roundUp(Math.max(SMALLEST_RANGE_PERCENT, ...percents.map(Math.abs)));
  const barWidth = 216 / shares.length;
  return (
    <MomentCard title={`Coupling at ${lead.value}`} moment={moment}>
      <svg
        class={contaminated ? "histogram contaminated" : "histogram"}
        viewBox="-46 -40 268 94"
        role="img"
        aria-label="Fast activity by the phase of the slow wave"
      >
        {percents.map((percent, bin) => {
          const height = (percent / range) * HALF_HEIGHT;
          return (
            <rect
              key={moment.axis?.[bin]}
              x={bin * barWidth + 1}
              width={barWidth - 2}
              y={Math.min(0, -height)}
              height={Math.abs(height)}
            />
          );
        })}
        <path d="M0 0H216" />
        {[range, 0, -range].map((percent) => (
          <text key={percent} x={-4} y={(-percent / range) * HALF_HEIGHT} text-anchor="end">
            {percent > 0 ? `+${percent}` : String(percent).replace("-", "−")} %
          </text>
        ))}
        {["−π", "0", "π"].map((phase, place) => (
          <text key={phase} x={place * 108} y={46} text-anchor="middle">
            {phase}
          </text>
        ))}
      </svg>
      <p class="hint">
        The 12–30 Hz envelope against its mean, by 1–2 Hz phase, over {duration(window.value)}.{" "}
        {contaminated ? (
          <b>An artefact may have made this shape, so it is no finding.</b>
        ) : (
          "One smooth wave is coupling."
        )}
      </p>
    </MomentCard>
  );
}
