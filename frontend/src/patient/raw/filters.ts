/** Display filters. They run forward only, as on a bedside monitor, and change nothing that is analysed. */

type Biquad = [b0: number, b1: number, b2: number, a1: number, a2: number];

export interface FilterChoice {
  /** Zero is off. */
  highPassHz: number;
  lowPassHz: number;
  notchHz: number;
}

const NOTCH_QUALITY = 10;

function design({ highPassHz, lowPassHz, notchHz }: FilterChoice, rateHz: number): Biquad[] {
  const warped = (frequencyHz: number) => Math.tan((Math.PI * frequencyHz) / rateHz);
  const secondOrder = (k: number, quality: number, [b0, b1, b2]: [number, number, number]): Biquad => {
    const a0 = 1 + k / quality + k * k;
    return [b0 / a0, b1 / a0, b2 / a0, (2 * (k * k - 1)) / a0, (1 - k / quality + k * k) / a0];
  };
  const possible = (frequencyHz: number) => frequencyHz > 0 && frequencyHz < rateHz / 2;
  const [high, low, notch] = [warped(highPassHz), warped(lowPassHz), warped(notchHz)];
  const sections: (Biquad | false)[] = [
    possible(highPassHz) && [1 / (1 + high), -1 / (1 + high), 0, (high - 1) / (1 + high), 0],
    possible(lowPassHz) && secondOrder(low, Math.SQRT1_2, [low * low, 2 * low * low, low * low]),
    possible(notchHz) &&
      secondOrder(notch, NOTCH_QUALITY, [1 + notch * notch, 2 * (notch * notch - 1), 1 + notch * notch]),
  ];
  return sections.filter((section) => section !== false);
}

/** Filters in place. A value that is not a number stays a hole, after which the filters start afresh. */
export function applyFilters(values: Float32Array, choice: FilterChoice, rateHz: number): Float32Array {
  // An amplifier's offset would otherwise be a step at the start.
  const offset = values.find(Number.isFinite) ?? 0;
  for (let place = 0; place < values.length; place++) values[place] = (values[place] as number) - offset;
  for (const [b0, b1, b2, a1, a2] of design(choice, rateHz)) {
    let [first, second] = [0, 0];
    for (let place = 0; place < values.length; place++) {
      const input = values[place] as number;
      const output = b0 * input + first;
      values[place] = output;
      const sound = Number.isFinite(output);
      first = sound ? b1 * input - a1 * output + second : 0;
      second = sound ? b2 * input - a2 * output : 0;
    }
  }
  return values;
}
