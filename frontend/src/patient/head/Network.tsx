import { roundUp } from "../../charts/scales";
import { fixed } from "../../format";
import { HEAD_RADIUS, Head, heatStyle } from "./Head";
import { positionsOf } from "./positions";

export type Matrix = (number | null)[][];

/** Noise never fills the scale, since it goes no finer than this. */
const SMALLEST_TOP = 0.2;
const SHOWN_SHARE = 0.25;

interface Drawing {
  matrix: Matrix;
  leads: string[];
  top: number;
  /** For a difference, which runs from −top to top. */
  signed?: boolean;
}

export function scaleTop(...matrices: (Matrix | null | undefined)[]): number {
  return roundUp(Math.max(SMALLEST_TOP, ...matrices.flat(2).map((value) => Math.abs(value ?? 0))));
}

/** A weighted graph on the head and as a matrix. */
export function Network(drawing: Drawing) {
  const { top, signed } = drawing;
  return (
    <div class="network">
      <Graph {...drawing} />
      <Grid {...drawing} />
      <p class="hint scale-key">
        {signed ? `−${top}` : 0} <span class={signed ? "heat-key signed" : "heat-key"} /> {signed ? `+${top}` : top}
      </p>
    </div>
  );
}

/** Bowed, so that a line between two electrodes does not seem to end at a third that lies between them. */
function arc(from = { x: 0, y: 0 }, to = { x: 0, y: 0 }): string {
  const bow = from.x + to.x < 0 ? -0.3 : 0.3;
  const control = [(from.x + to.x) / 2 + bow * (to.y - from.y), (from.y + to.y) / 2 - bow * (to.x - from.x)];
  return `M${from.x} ${from.y}Q${control.join(" ")} ${to.x} ${to.y}`;
}

function Graph({ matrix, leads, top }: Drawing) {
  const places = positionsOf(leads).map(([x, y]) => ({ x: x * HEAD_RADIUS, y: y * HEAD_RADIUS }));
  const edges = matrix.flatMap((row, first) =>
    row.flatMap((value, second) =>
      second > first && value ? { first, second, value, size: Math.abs(value) / top } : [],
    ),
  );
  const strongest = edges.toSorted((a, b) => a.size - b.size).slice(-Math.ceil(edges.length * SHOWN_SHARE));
  const named = strongest.slice(-5).map((edge) => `${leads[edge.first]} with ${leads[edge.second]}`);
  const thickest = leads.length > 10 ? 3 : 6;
  return (
    <Head label={`Strongest pairs: ${named.toReversed().join(", ")}`}>
      {strongest.map(({ first, second, value, size }) => (
        <path
          key={`${first} ${second}`}
          class={value < 0 ? "edge weaker" : "edge"}
          d={arc(places[first], places[second])}
          style={{ strokeWidth: `${0.5 + thickest * size}px`, opacity: 0.25 + 0.75 * size }}
        />
      ))}
      {places.map(({ x, y }, place) => (
        <g key={leads[place]} class="spot" transform={`translate(${x} ${y})`}>
          <circle r={12} />
          <text>{leads[place]}</text>
        </g>
      ))}
    </Head>
  );
}

function Grid({ matrix, leads, top, signed }: Drawing) {
  const cell = 200 / leads.length;
  const fontSize = `${Math.min(13, cell * 0.8)}px`;
  const fill = (value: number) =>
    signed
      ? `color-mix(in srgb, var(${value < 0 ? "--weaker" : "--ink"}) ${(100 * Math.abs(value)) / top}%, var(--plot))`
      : heatStyle(value / top).fill;
  return (
    <svg class="matrix" viewBox="-40 -40 242 242" role="img" aria-label="Connectivity matrix" style={{ fontSize }}>
      {leads.map((lead, row) => (
        <g key={lead}>
          <text x={-3} y={(row + 0.5) * cell} text-anchor="end">
            {lead}
          </text>
          <text transform={`translate(${(row + 0.5) * cell} -3) rotate(-90)`}>{lead}</text>
          {leads.map((other, column) => {
            const value = row === column ? null : matrix[row]?.[column];
            return (
              <rect
                key={other}
                x={column * cell}
                y={row * cell}
                width={cell - 1}
                height={cell - 1}
                style={value == null ? {} : { fill: fill(value) }}
              >
                <title>{`${lead} with ${other}: ${fixed(value, 3)}`}</title>
              </rect>
            );
          })}
        </g>
      ))}
    </svg>
  );
}
