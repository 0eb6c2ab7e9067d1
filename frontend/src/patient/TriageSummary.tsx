import type { BedStatus } from "../api/types";
import { fixed } from "../format";
import { currentTriage, dataAge, signalQuality } from "../ward/bedWords";
import { SeizureBurden } from "../ward/SeizureBurden";
import { TriageBadge } from "../ward/TriageBadge";

const CYCLING = new Map([
  [true, "Present"],
  [false, "Not found"],
]);

/** How the bed is now, whatever stretch of time the trends below are showing. */
export function TriageSummary({ bed }: { bed: BedStatus }) {
  const triage = currentTriage(bed);
  const hidden = !!bed.background?.hidden_by;
  // Measures of a hidden background are those of whatever hides it, and may look healthy.
  const now = hidden ? null : bed.background;
  const figures = {
    "Grade (unvalidated)": hidden ? "Hidden" : fixed(now?.grade),
    "aEEG margins": now?.lower_uv == null ? "–" : `${fixed(now.lower_uv)}–${fixed(now.upper_uv)} µV`,
    "Longest interval": now?.max_ibi_s == null ? "–" : `${fixed(now.max_ibi_s)} s`,
    "Sleep cycling": hidden ? "–" : (CYCLING.get(now?.cycling as boolean) ?? "Needs 3 h"),
    "Last 10 min": signalQuality(bed),
  };
  return (
    <section class={`card triage-summary ${triage.state}`} aria-label="Now">
      <TriageBadge triage={triage} />
      <p class="reasons">
        {dataAge(bed) && <strong class="data-age">{dataAge(bed)}</strong>} {triage.reasons.join(" · ")}
      </p>
      <dl class="figures numbers">
        {Object.entries(figures).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <SeizureBurden bed={bed} />
    </section>
  );
}
