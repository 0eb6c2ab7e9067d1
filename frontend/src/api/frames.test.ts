import { expect, test } from "vitest";
import { appendFrame, type Frame } from "./frames";

function frame(firstSample: number, count: number): Frame {
  const numbers = Float32Array.from({ length: count }, (_, place) => firstSample + place);
  return { recordingId: "a", firstSample, startS: firstSample / 2, rateHz: 2, signals: [numbers] };
}

function joined(keepS: number, ...frames: Frame[]): Frame[] {
  return frames.reduce<Frame[]>((stretches, next) => appendFrame(stretches, next, keepS), []);
}

test("frames that touch or overlap become one stretch, with nothing doubled", () => {
  expect(joined(60, frame(0, 4), frame(4, 4), frame(6, 4))).toEqual([frame(0, 10)]);
  expect(joined(60, frame(4, 4), frame(0, 10))).toEqual([frame(0, 10)]);
});

test("a gap starts a new stretch", () => {
  expect(joined(60, frame(0, 4), frame(5, 4))).toEqual([frame(0, 4), frame(5, 4)]);
});

test("old signal is let go", () => {
  expect(joined(2, frame(0, 2), frame(3, 10), frame(13, 2))).toEqual([frame(9, 6)]);
});
