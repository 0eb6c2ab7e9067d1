/** How a bed's status is put into words, alike on its tile and on its page. */
import { nowS, silentForS } from "../api/live";
import type { BedStatus, Triage } from "../api/types";
import type { TimeRange } from "../api/useTrend";
import { COOLING_WINDOW_S, duration, sentence, unixS } from "../format";

/** Without coupling, tPAC exceeds this multiple of its chance level in 5 % of windows. */
export const CHANCE_95 = Math.sqrt(-Math.log(0.05));

export const isStale = (bed: BedStatus): boolean => bed.stale || silentForS.value !== null;

/** A page that has lost the service knows nothing about now, whatever it was last told. */
export function currentTriage(bed: BedStatus): Triage {
  if (silentForS.value === null) return bed.triage;
  const wasConcerning = bed.triage.state === "review" || bed.triage.state === "urgent_review";
  const before = wasConcerning ? [`Before that: ${bed.triage.reasons[0]}`] : [];
  return {
    state: "not_enough_signal",
    reasons: ["No connection to the service", ...before],
    direction: "unknown",
  };
}

export function dataAge(bed: BedStatus): string | null {
  if (!isStale(bed) || bed.signal_age_s === null) return null;
  return `Data ${duration(bed.signal_age_s + (silentForS.value ?? 0))} old`;
}

/** The infant's present. A replay at speed runs ahead of the clock. */
export const bedNowS = (bed: BedStatus): number => Math.max(nowS.value, bed.signal_at ? unixS(bed.signal_at) : 0);

/** The last `spanS` seconds. The edge moves in steps of a block, so that charts are not repainted every second. */
export function rangeUpTo(edgeS: number, spanS: number): TimeRange {
  const endS = Math.ceil(edgeS / 10) * 10;
  return { startS: endS - spanS, endS, following: true };
}

export function age(bed: BedStatus): string {
  return bed.born_at ? `${duration(Math.max(0, bedNowS(bed) - unixS(bed.born_at)))} old` : "Birth time unknown";
}

export function windowState(bed: BedStatus): { text: string; open: boolean } | null {
  if (bed.cooling) return { text: sentence(bed.cooling), open: false };
  if (!bed.born_at) return null;
  const leftS = unixS(bed.born_at) + COOLING_WINDOW_S - bedNowS(bed);
  return leftS > 0 ? { text: `${duration(leftS)} left of 6 h`, open: true } : { text: "Past 6 h", open: false };
}

export function signalQuality(bed: BedStatus): string {
  if (!bed.background) return "Signal –";
  const faulty = Object.keys(bed.background.faults);
  if (faulty.length) return faulty.length > 2 ? `Check ${faulty.length} electrodes` : `Check ${faulty.join(", ")}`;
  if (bed.background.hidden_by) return "Not graded";
  // The background leaves flagged time out, but nothing was wrong with its signal.
  return `Signal ${Math.min(100, Math.round((bed.background.usable_s + bed.background.rhythmic_s) / 6))} %`;
}

const KEPT_IN_VIEW = ["Background hidden", "Before that", "Last graded"];

/** The later reasons that a tile must show too: what hides the background, and what was last known of it. */
export const reasonsKeptInView = ({ reasons }: Triage): string[] =>
  KEPT_IN_VIEW.flatMap((opening) => reasons.slice(1).filter((reason) => reason.startsWith(opening)));

/** By kind alone. The one that hides the background has a sentence of its own. */
export function artefactsInBrief(bed: BedStatus): string {
  const found = isStale(bed) ? [] : (bed.background?.artefacts ?? []);
  return Object.entries({ set_aside: "Set aside", removed: "Removed" })
    .flatMap(([action, verb]) => {
      const own = found.filter((one) => one.action === action && one.kind !== bed.background?.hidden_by);
      return own.length ? `${verb}: ${own.map((one) => one.kind).join(", ")}` : [];
    })
    .join(" · ");
}
