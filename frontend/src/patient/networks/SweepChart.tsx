import { fromZero } from "../../charts/scales";
import type { Curve } from "./result";

const [WIDTH, HEIGHT] = [300, 170];

interface SweepProps {
  title: string;
  sparsity: number[];
  period: Curve;
  baseline?: Curve;
}

/** A metric against sparsity. Where it is undefined, there is no point and no line. */
export function SweepChart({ title, sparsity, period, baseline }: SweepProps) {
  const scale = fromZero([...period, ...(baseline ?? [])].filter((value) => value !== null));
  const y = (value: number) => HEIGHT * (1 - scale.share(value));
  const at = (curve: Curve, place: number) => `${(sparsity[place] ?? 0) * WIDTH} ${y(curve[place] ?? 0)}`;
  const line = (curve: Curve) =>
    curve
      .map((value, place) => (value === null ? "" : `${curve[place - 1] == null ? "M" : "L"}${at(curve, place)}h0`))
      .join("");
  const dots = (curve: Curve) => curve.map((value, place) => (value === null ? "" : `M${at(curve, place)}h0`)).join("");
  return (
    <svg
      class="sweep"
      viewBox={`-36 -10 ${WIDTH + 48} ${HEIGHT + 42}`}
      role="img"
      aria-label={`${title} against sparsity`}
    >
      {scale.ticks.map((value) => (
        <g key={value}>
          <path class="grid" d={`M0 ${y(value)}H${WIDTH}`} />
          <text x={-5} y={y(value)} text-anchor="end">
            {Number(value.toPrecision(2))}
          </text>
        </g>
      ))}
      {[0, 0.25, 0.5, 0.75, 1].map((share) => (
        <text key={share} x={share * WIDTH} y={HEIGHT + 11} text-anchor="middle">
          {share}
        </text>
      ))}
      <text x={WIDTH / 2} y={HEIGHT + 25} text-anchor="middle">
        Sparsity{baseline && " (the baseline is dashed)"}
      </text>
      {baseline && <path class="baseline" d={line(baseline)} />}
      <path class="period" d={line(period)} />
      <path class="period dots" d={dots(period)} />
    </svg>
  );
}
