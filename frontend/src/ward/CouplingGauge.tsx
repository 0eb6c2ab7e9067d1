import type { BedStatus } from "../api/types";
import { fixed } from "../format";
import { CHANCE_95 } from "./bedWords";

/** One scale for every bed, so that tiles can be compared. */
const FULL_SCALE = 0.06;

const percent = (value: number) => `${Math.min(100, (100 * value) / FULL_SCALE)}%`;

/** tPAC as a dot, on a bar whose shaded part is what chance alone would give. */
export function CouplingGauge({ tpac }: { tpac: BedStatus["tpac"] }) {
  if (tpac?.value == null || tpac.chance == null) return <span class="gauge">tPAC –</span>;
  if (tpac.contaminated || tpac.rhythmic) {
    const [word, cause] = tpac.contaminated ? ["artefact", "An artefact"] : ["rhythm", "Rhythmic activity"];
    return (
      <span class="gauge" title={`${cause} may have made the tPAC at ${tpac.channel}, so it is no finding.`}>
        tPAC: {word}
      </span>
    );
  }
  const limit = tpac.chance * CHANCE_95;
  const unchecked = tpac.contaminated == null ? "unchecked" : null;
  const caveat = tpac.provisional ? "provisional" : unchecked;
  const verdict = tpac.value > limit ? "above chance" : "within chance";
  return (
    <span class="gauge" title={`tPAC at ${tpac.channel}, ×10⁻³. Chance alone gives up to ${fixed(limit, 0, 1000)}.`}>
      <span>
        tPAC <b>{fixed(tpac.value, 0, 1000)}</b>
      </span>
      <span class="bar" role="img" aria-label={verdict}>
        <span class="chance" style={{ width: percent(limit) }} />
        <span class={caveat ? "dot hollow" : "dot"} style={{ left: percent(tpac.value) }} />
      </span>
      <span class="verdict">{caveat ?? verdict}</span>
    </span>
  );
}
