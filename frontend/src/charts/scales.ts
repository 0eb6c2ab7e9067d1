/** From values to a share of a chart's height, and from times to a share of its width. */
import type { TimeRange } from "../api/useTrend";
import { clamp, DAY_S, HOUR_S, MINUTE_S } from "../format";

export interface Scale {
  share: (value: number) => number;
  ticks: number[];
  /** Drawn as solid lines over the data. */
  limits?: number[];
}

export const timeShare = (range: TimeRange, timeS: number): number =>
  (timeS - range.startS) / (range.endS - range.startS);

export function linear(lowest: number, highest: number): Scale {
  return {
    share: (value) => clamp((value - lowest) / (highest - lowest), 0, 1),
    ticks: [lowest, (lowest + highest) / 2, highest],
  };
}

export function logarithmic(lowest: number, highest: number): Scale {
  const decades = Math.round(Math.log10(highest / lowest));
  return {
    share: (value) => clamp(Math.log10(Math.max(value, lowest) / lowest) / decades, 0, 1),
    ticks: Array.from({ length: decades + 1 }, (_, decade) => Number((lowest * 10 ** decade).toPrecision(1))),
  };
}

/** Linear to 10 µV and logarithmic to 100 µV, as on every aEEG monitor. */
export const AEEG_SCALE: Scale = {
  share: (uv) => (uv <= 10 ? uv / 20 : Math.min(1, 0.5 + Math.log10(uv / 10) / 2)),
  ticks: [0, 5, 10, 25, 100],
  limits: [5, 10],
};

/** A round number at or above this one, whose half is round too. */
export function roundUp(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(value));
  return Number((unit * ([1, 2, 3, 4, 6, 8].find((step) => step * unit >= value) ?? 10)).toPrecision(1));
}

/** Zero is always on this axis, so that a small wobble does not look like a large change. */
export function fromZero(values: number[]): Scale {
  const [lowest, highest] = [Math.min(0, ...values), Math.max(0, ...values)];
  const scale = linear(lowest && -roundUp(-lowest), highest || !lowest ? roundUp(highest || 1) : 0);
  return lowest && highest ? { ...scale, ticks: scale.ticks.with(1, 0) } : scale;
}

const TICK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880].map((minutes) => minutes * MINUTE_S);

export function tickStepS(range: TimeRange, mostTicks: number): number {
  return TICK_STEPS_S.find((stepS) => (range.endS - range.startS) / stepS <= mostTicks) ?? 4 * DAY_S;
}

export function ticksFrom(originS: number, stepS: number, range: TimeRange): number[] {
  const first = Math.ceil((range.startS - originS) / stepS);
  const count = Math.floor((range.endS - originS) / stepS) - first + 1;
  return Array.from({ length: Math.max(0, count) }, (_, place) => originS + (first + place) * stepS);
}

/** Round times on the local clock, which stay round across a daylight-saving change. */
export function clockTicks(range: TimeRange, stepS: number): number[] {
  const isRound = (timeS: number) => (timeS - new Date(timeS * 1000).getTimezoneOffset() * MINUTE_S) % stepS === 0;
  return ticksFrom(0, Math.min(stepS, HOUR_S / 4), range).filter(isRound);
}
