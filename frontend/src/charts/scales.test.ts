import { afterEach, expect, test, vi } from "vitest";
import { unixS } from "../format";
import { fitTiles } from "../ward/layout";
import { AEEG_SCALE, clockTicks, roundUp } from "./scales";

afterEach(() => vi.unstubAllEnvs());

test("the aEEG axis is linear to 10 µV and logarithmic to 100 µV", () => {
  expect([0, 5, 10, 10 ** 1.5, 100, 500].map(AEEG_SCALE.share)).toEqual([0, 0.25, 0.5, 0.75, 1, 1]);
});

test("the top of a scale is a round number, also in print", () => {
  expect([0.25, 0.55, 7, 81].map(roundUp).join(" ")).toBe("0.3 0.6 8 100");
});

test("clock ticks stay on round hours across a daylight-saving change", () => {
  vi.stubEnv("TZ", "Europe/Berlin");
  const range = {
    startS: unixS("2024-10-26T17:00+02:00"),
    endS: unixS("2024-10-27T13:00+01:00"),
    following: false,
  };
  expect(clockTicks(range, 6 * 3600).map((timeS) => new Date(timeS * 1000).getHours())).toEqual([18, 0, 6, 12]);
});

test("one bed fills a wall screen, and forty fit on it", () => {
  expect(fitTiles(1, 1900, 980)).toMatchObject({ columns: 1, rowHeight: 980 });
  const { columns, rowHeight } = fitTiles(40, 1900, 980);
  expect(Math.ceil(40 / columns) * rowHeight).toBeLessThanOrEqual(980);
});
