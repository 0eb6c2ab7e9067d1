import { expect, test } from "vitest";
import { applyFilters, type FilterChoice } from "./filters";

function gain(frequencyHz: number, choice: Partial<FilterChoice>): number {
  const sine = Float32Array.from({ length: 256 * 40 }, (_, place) =>
    Math.sin((2 * Math.PI * frequencyHz * place) / 256),
  );
  const settled = applyFilters(sine, { highPassHz: 0, lowPassHz: 0, notchHz: 0, ...choice }, 256).subarray(256 * 20);
  return Math.sqrt((2 * settled.reduce((total, value) => total + value * value, 0)) / settled.length);
}

test("each filter is 3 dB down at its corner, and passes the band", () => {
  expect(gain(0.5, { highPassHz: 0.5 })).toBeCloseTo(Math.SQRT1_2, 2);
  expect(gain(30, { lowPassHz: 30 })).toBeCloseTo(Math.SQRT1_2, 2);
  expect(gain(6, { highPassHz: 0.5, lowPassHz: 30, notchHz: 50 })).toBeCloseTo(1, 2);
  expect(gain(50, { notchHz: 50 })).toBeLessThan(0.001);
});

test("a hole stays a hole, and does not spread", () => {
  const filtered = applyFilters(Float32Array.of(1, Number.NaN, 2), { highPassHz: 1, lowPassHz: 30, notchHz: 50 }, 256);
  expect([...filtered].map(Number.isNaN)).toEqual([false, true, false]);
});
