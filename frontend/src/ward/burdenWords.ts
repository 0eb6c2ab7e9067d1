/** Seizure burden in words. It tells what was flagged, and never that there were no seizures. */
import type { BedStatus } from "../api/types";
import { clock, duration, unixS } from "../format";

export const lastFlagged = (sinceLastS: number): string =>
  sinceLastS ? `last flagged ${duration(sinceLastS)} ago` : "ongoing";

function lastHour(bed: BedStatus, stale: boolean): string {
  const flaggedS = bed.seizures?.last_hour_s;
  if (flaggedS == null) return "last hour not scored";
  // A zero means little from signal that cannot even be graded.
  if (stale || (flaggedS === 0 && bed.background?.grade == null)) return "last hour unknown";
  return `last hour ${flaggedS ? duration(flaggedS) : "0 min"}`;
}

/** Null until something has been flagged. */
export function burdenWords(bed: BedStatus, stale: boolean): { title: string; figures: string[] } | null {
  const { seizures, signal_at } = bed;
  if (!seizures?.burden_s) return null;
  const sinceLastS = seizures.since_last_s ?? 0;
  // Time without signal is not time without seizures, so a stale bed gives the clock time instead.
  const last = stale ? signal_at && `last flagged at ${clock(unixS(signal_at) - sinceLastS)}` : lastFlagged(sinceLastS);
  return {
    title: seizures.possible_status ? "Seizure burden, possible status" : "Seizure burden",
    figures: [
      lastHour(bed, stale),
      `total ${duration(seizures.burden_s)}`,
      `worst hour ${duration(seizures.max_hourly_burden_s)}`,
      ...(last ? [last] : []),
    ],
  };
}
