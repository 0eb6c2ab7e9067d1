import { roundUp } from "../../charts/scales";
import { fixed, sentence } from "../../format";
import { choice } from "../../shell/route";
import { Select } from "../../ui/Select";
import { BANDS } from "../trends/SpectralTrends";
import type { Shared } from "../trends/TimeStack";
import { HEAD_RADIUS, Head, heatStyle } from "./Head";
import { MomentCard, useMoment } from "./Moment";
import { positionsOf } from "./positions";

type Matrix = (number | null)[][];

const SMALLEST_TOP = 0.2;
const SHOWN_SHARE = 0.25;

export function Connectivity(shared: Shared) {
  return shared.chart.channels.imcoh_matrix ? <ConnectivityCard {...shared} /> : null;
}

function ConnectivityCard(shared: Shared) {
  const band = choice("band", BANDS, "delta");
  const moment = useMoment<Matrix>(shared, { metric: "imcoh_matrix", channel: band.value });
  const point = moment.points?.get(band.value);
  const matrix = point?.value ?? [];
  const drawing = {
    matrix,
    leads: (moment.axis ?? []) as string[],
    top: roundUp(Math.max(SMALLEST_TOP, ...matrix.flat().map(Number))),
  };
  return (
    <MomentCard title="Connectivity" moment={moment} controls={<Select label="Band" bare {...band} show={sentence} />}>
      <div class="pair">
        <Graph {...drawing} />
        <Grid {...drawing} />
      </div>
      <p class="hint scale-key">
        0 <span class="heat-key" /> {fixed(drawing.top, 1)}
      </p>
      <p class="hint">
        Imaginary coherence over 30 min{point?.provisional && ", provisional"}. Lines are the strongest quarter of
        pairs.
      </p>
    </MomentCard>
  );
}

interface Drawing {
  matrix: Matrix;
  leads: string[];
  top: number;
}

/** Bowed, so that a line between two electrodes does not seem to end at a third that lies between them. */
function arc(from = { x: 0, y: 0 }, to = { x: 0, y: 0 }): string {
  const bow = from.x + to.x < 0 ? -0.3 : 0.3;
  return `M${from.x} ${from.y}Q${(from.x + to.x) / 2 + bow * (to.y - from.y)} ${(from.y + to.y) / 2 - bow * (to.x - from.x)} ${to.x} ${to.y}`;
}

function Graph({ matrix, leads, top }: Drawing) {
  const places = positionsOf(leads).map(([x, y]) => ({ x: x * HEAD_RADIUS, y: y * HEAD_RADIUS }));
  const edges = matrix.flatMap((row, first) =>
    row.flatMap((value, second) => (second > first && value ? { first, second, value } : [])),
  );
  const strongest = edges.toSorted((a, b) => a.value - b.value).slice(-Math.ceil(edges.length * SHOWN_SHARE));
  return (
    <Head
      label={`Strongest pairs: ${strongest
        .toReversed()
        .slice(0, 5)
        .map((edge) => `${leads[edge.first]} with ${leads[edge.second]}`)
        .join(", ")}`}
    >
      {strongest.map(({ first, second, value }) => (
        <path
          key={`${first} ${second}`}
          class="edge"
          d={arc(places[first], places[second])}
          style={{ strokeWidth: `${1 + (6 * value) / top}px`, opacity: 0.25 + (0.75 * value) / top }}
        />
      ))}
      {places.map(({ x, y }, place) => (
        <g key={leads[place]} class="spot node" transform={`translate(${x} ${y})`}>
          <circle r={12} />
          <text>{leads[place]}</text>
        </g>
      ))}
    </Head>
  );
}

function Grid({ matrix, leads, top }: Drawing) {
  const cell = 200 / leads.length;
  const fontSize = `${Math.min(15, cell * 0.8)}px`;
  return (
    <svg class="matrix" viewBox="-34 -34 236 236" role="img" aria-label="Connectivity matrix" style={{ fontSize }}>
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
                class={value == null ? "none" : ""}
                style={value == null ? {} : { fill: heatStyle(value / top).fill }}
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
