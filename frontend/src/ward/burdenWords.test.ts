import { expect, test } from "vitest";
import type { BedStatus } from "../api/types";
import { clock, iso } from "../format";
import { burdenWords } from "./burdenWords";

const LULL = { last_hour_s: 0, burden_s: 900, max_hourly_burden_s: 600, since_last_s: 7200, possible_status: false };

const bed = (seizures: Partial<BedStatus["seizures"]>, grade: number | null = 1) =>
  ({ seizures: { ...LULL, ...seizures }, background: { grade }, signal_at: iso(10_000) }) as BedStatus;

test("nothing is said of a bed where nothing was flagged", () => {
  expect(burdenWords(bed({ burden_s: 0, since_last_s: null }), false)).toBeNull();
});

test("a lull keeps the total and the worst hour", () => {
  const figures = ["last hour 0 min", "total 15 min", "worst hour 10 min", "last flagged 2 h ago"];
  expect(burdenWords(bed({}), false)).toEqual({ title: "Seizure burden", figures });
});

test("an hour that was not seen is never an hour without seizures", () => {
  expect(burdenWords(bed({ last_hour_s: null }), false)?.figures[0]).toBe("last hour not scored");
  expect(burdenWords(bed({}, null), false)?.figures[0]).toBe("last hour unknown");
  expect(burdenWords(bed({ last_hour_s: 600 }, null), false)?.figures[0]).toBe("last hour 10 min");
});

test("a stale bed says nothing of the present", () => {
  const figures = ["last hour unknown", "total 15 min", "worst hour 10 min", `last flagged at ${clock(2800)}`];
  expect(burdenWords(bed({}), true)?.figures).toEqual(figures);
});

test("possible status is named", () => {
  const words = burdenWords(bed({ possible_status: true, since_last_s: 0 }), false);
  expect([words?.title, words?.figures.at(-1)]).toEqual(["Seizure burden, possible status", "ongoing"]);
});
