import { expect, test } from "vitest";
import { iso } from "../format";
import { pointAt, runs, toPoints } from "./points";
import type { SeriesDocument } from "./types";

const series = { step_s: 10, time: [10, 20, 30, 40, 50, 200].map(iso), value: [1, 2, null, 4, 5, 6] };
const points = toPoints<number>(series as SeriesDocument);

test("a line breaks at a null and at a jump in time", () => {
  const lines = runs(points, (point) => point.value !== null);
  expect(lines.map((line) => line.map((point) => point.value))).toEqual([[1, 2], [4, 5], [6]]);
});

test("there is no reading inside a gap, nor long after the newest point", () => {
  expect([15, 100, 215, 260].map((timeS) => pointAt(points, timeS)?.value)).toEqual([2, undefined, 6, undefined]);
});
