/** Ways of combining the stored signals for display. */
import type { Recording } from "../../api/types";

export interface Derived {
  name: string;
  /** A weight for each row of a frame that takes part. */
  weights: [row: number, weight: number][];
  isEeg: boolean;
}

const CHAINS = ["Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fz Cz Pz"];
const ACROSS = ["F7 F3 Fz F4 F8", "T7 C3 Cz C4 T8", "P7 P3 Pz P4 P8", "O1 O2"];

/** The montages that a recording allows, the usual one first. ECG goes under each. */
export function montagesOf({ signals }: Pick<Recording, "signals">, faulty: string[] = []): Record<string, Derived[]> {
  const single = (row: number): Derived => ({
    name: signals[row]?.name ?? "",
    weights: [[row, 1]],
    isEeg: signals[row]?.kind === "eeg",
  });
  const rowsOf = (kind: string) => signals.flatMap((signal, row) => (signal.kind === kind ? row : []));
  const electrodes = new Map(
    rowsOf("eeg")
      .filter((row) => !single(row).name.includes("-"))
      .map((row) => [single(row).name, row]),
  );

  const pairsAlong = (chains: string[]) =>
    chains.flatMap((chain) => {
      const present = chain
        .split(" ")
        .flatMap((name) => (electrodes.has(name) ? { name, row: electrodes.get(name) ?? 0 } : []));
      return present.slice(1).map((second, place): Derived => {
        const first = present[place] ?? second;
        return {
          name: `${first.name}-${second.name}`,
          weights: [
            [first.row, 1],
            [second.row, -1],
          ],
          isEeg: true,
        };
      });
    });
  const inMean = [...electrodes].filter(([name]) => !faulty.includes(name)).map(([, row]) => row);
  const averaged = [...electrodes].map(
    ([name, row]): Derived => ({
      name,
      weights: [[row, 1], ...inMean.map((other): [number, number] => [other, -1 / inMean.length])],
      isEeg: true,
    }),
  );

  // Front to back alone would leave a sparse cap with few pairs, so it gets those across the head too.
  const along = pairsAlong(CHAINS);
  const offered = {
    Bipolar: along.length >= 8 ? along : [...along, ...pairsAlong(ACROSS)],
    Transverse: along.length >= 8 ? pairsAlong(ACROSS) : [],
    Average: inMean.length >= 3 ? averaged : [],
    "As recorded": rowsOf("eeg").map(single),
  };
  const heart = rowsOf("ecg").slice(0, 1).map(single);
  return Object.fromEntries(
    Object.entries(offered).flatMap(([name, traces]) => (traces.length ? [[name, [...traces, ...heart]]] : [])),
  );
}

export function derive(signals: Float32Array[], { weights }: Derived, first: number, stop: number): Float32Array {
  const values = new Float32Array(Math.max(0, stop - first));
  for (const [row, weight] of weights) {
    const source = signals[row] as Float32Array;
    for (let place = 0; place < values.length; place++)
      values[place] = (values[place] as number) + weight * (source[first + place] as number);
  }
  return values;
}
