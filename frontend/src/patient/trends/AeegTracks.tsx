import type { Point } from "../../api/points";
import { paintAeeg, paintStrip, type Shade } from "../../charts/painters";
import { AEEG_SCALE } from "../../charts/scales";
import { fixed, sentence } from "../../format";
import { choice } from "../../shell/route";
import { Select } from "../../ui/Select";
import { sideOf } from "../head/positions";
import { ArtefactStrip } from "./ArtefactStrip";
import type { Shared } from "./TimeStack";
import { Caption, Reading, Track, useViewTrend } from "./Track";

const SIDES = { left: "left", right: "right", cross: "cross-head", midline: "midline" };

export function AeegTracks(shared: Shared) {
  const derivations = shared.chart.channels.aeeg_density ?? [];
  const tracks = Object.entries(SIDES).flatMap(([side, words]) => {
    const options = derivations.filter((name) => sideOf(name) === side);
    const usual = options.find((name) => name === shared.chart.bed?.aeeg_channel) ?? options[0];
    return usual ? { words, derivation: choice(side, options, usual) } : [];
  });
  return (
    <>
      {tracks.map((track) => (
        <AeegTrack key={track.words} {...shared} {...track} />
      ))}
      {tracks.length > 0 && <GradeStrip {...shared} />}
      <ArtefactStrip {...shared} />
      <QualityStrip {...shared} />
    </>
  );
}

function AeegTrack({
  words,
  derivation,
  ...shared
}: Shared & { words: string; derivation: ReturnType<typeof choice<string>> }) {
  const trend = useViewTrend<number[]>(shared, { metric: "aeeg_density", channel: derivation.value });
  return (
    <Track
      title={`aEEG ${words}`}
      view={shared.view}
      trends={[trend]}
      size="tall"
      scale={AEEG_SCALE}
      paint={(plot) => paintAeeg(plot, trend.points)}
    >
      {derivation.options.length > 1 ? (
        <Select label={`Derivation, ${words}`} bare {...derivation} />
      ) : (
        <span class="hint">{derivation.value}</span>
      )}
      <Reading view={shared.view} trend={trend}>
        {(point) => `${fixed(point.lower_uv)}–${fixed(point.upper_uv)} µV`}
      </Reading>
    </Track>
  );
}

function describeGrade({ value, pattern, hidden_by, reason }: Point): string {
  if (hidden_by) return `Hidden by ${hidden_by}`;
  return value === null ? `Not graded: ${reason}` : `${sentence(pattern ?? "")}, grade ${value}`;
}

function gradeShade(point: Point): Shade | null {
  const { value } = point;
  if (point.hidden_by) return { colour: "aside", text: describeGrade(point), textColour: "background" };
  if (value === null) return null;
  return {
    colour: `grade-${value}`,
    text: describeGrade(point),
    textColour: value > 2 ? "on-finding" : "text",
  };
}

function GradeStrip(shared: Shared) {
  const trend = useViewTrend(shared, { metric: "background_grade" });
  return (
    <Track
      title="Background"
      view={shared.view}
      trends={[trend]}
      size="strip"
      paint={(plot) => paintStrip(plot, trend.points, gradeShade)}
      caption={
        trend.points.some((point) => point.hidden_by) && (
          <Caption view={shared.view} trend={trend} describe={describeGrade} />
        )
      }
    >
      <Reading view={shared.view} trend={trend} terse>
        {(point) => `grade ${point.value}`}
      </Reading>
    </Track>
  );
}

function qualityShade({ value, fault, cause }: Point): Shade | null {
  if (value === null) return null;
  return fault
    ? { colour: "fault", text: cause ?? "", textColour: "background" }
    : { colour: "sound", text: "All electrodes connected" };
}

function QualityStrip(shared: Shared) {
  const trend = useViewTrend(shared, { metric: "quality", channel: "head", window_s: 10 });
  return (
    <Track
      title="Signal"
      view={shared.view}
      trends={[trend]}
      size="strip"
      paint={(plot) => paintStrip(plot, trend.points, qualityShade)}
    />
  );
}
