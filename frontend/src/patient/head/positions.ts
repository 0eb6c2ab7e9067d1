/** Where electrodes lie, seen from above with the nose up. The head's radius is 1. */

const ROWS: Record<string, number> = {
  Fp: -4,
  AF: -3,
  F: -2,
  FC: -1,
  FT: -1,
  C: 0,
  T: 0,
  CP: 1,
  TP: 1,
  P: 2,
  PO: 3,
  O: 4,
};
const RIM = 0.86;

function parse(electrode: string): { row: number; steps: number } | null {
  const [, letters = "", place = ""] = /^([A-Za-z]+?)(z|\d+)$/.exec(electrode) ?? [];
  const row = ROWS[letters];
  if (row === undefined || place === "0") return null;
  return { row, steps: place === "z" ? 0 : Math.ceil(Number(place) / 2) * (Number(place) % 2 ? -1 : 1) };
}

function electrodeAt(electrode: string): [number, number] | null {
  const parsed = parse({ T1: "FT9", T2: "FT10" }[electrode] ?? electrode);
  if (!parsed) return null;
  const { row, steps } = parsed;
  // Each row runs from the midline out to the rim, which the first and last rows reach in one step.
  const outward = Math.abs(row) === 4 ? Math.abs(steps) : Math.abs(steps) / 4;
  const angle = (row * Math.PI) / 10;
  const midlineY = (row / 4) * RIM;
  return [Math.sign(steps) * outward * RIM * Math.cos(angle), midlineY + outward * (RIM * Math.sin(angle) - midlineY)];
}

/** A pair lies midway between its electrodes. Leads with no known place are spread around the rim. */
export function positionsOf(leads: string[]): [number, number][] {
  return leads.map((lead, place) => {
    const ends = lead.split("-").map(electrodeAt);
    if (ends.every((end) => end !== null)) {
      return [0, 1].map((axis) => ends.reduce((total, end) => total + (end[axis] ?? 0), 0) / ends.length) as [
        number,
        number,
      ];
    }
    const angle = (2 * Math.PI * place) / leads.length;
    return [RIM * Math.sin(angle), -RIM * Math.cos(angle)];
  });
}

export function sideOf(lead: string): "left" | "right" | "cross" | "midline" {
  const sides = new Set(lead.split("-").map((electrode) => Math.sign(parse(electrode)?.steps ?? 0)));
  return sides.has(-1) ? (sides.has(1) ? "cross" : "left") : sides.has(1) ? "right" : "midline";
}
