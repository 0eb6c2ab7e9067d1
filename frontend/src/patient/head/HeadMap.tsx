import type { Point } from "../../api/points";
import { linear, logarithmic } from "../../charts/scales";
import { fixed, sentence, significant } from "../../format";
import { choice } from "../../shell/route";
import { Select } from "../../ui/Select";
import { ARTEFACT_WINDOW_S, kindsIn } from "../trends/ArtefactStrip";
import { chanceLimit, couplingChoices } from "../trends/CouplingTrack";
import { BANDS } from "../trends/SpectralTrends";
import type { Shared } from "../trends/TimeStack";
import { HEAD_RADIUS, Head, heatStyle } from "./Head";
import { MomentCard, together, useMoment } from "./Moment";
import { positionsOf } from "./positions";

const METRICS = ["quality", "tpac", ...BANDS.map((band) => `${band}_power`)];
const POWER = logarithmic(0.1, 1000);
const COUPLING = linear(0, 0.06);

interface Spot {
  text: string;
  /** How strongly it is filled. */
  share: number;
  dashed?: boolean;
}

const ARTEFACT: Spot = { text: "art.", share: 0 };

function spotOf(metric: string, point?: Point, artefacts?: Point): Spot {
  if (point?.value == null) return { text: "–", share: 0, dashed: true };
  if (metric === "tpac") {
    if (point.contaminated) return ARTEFACT;
    return {
      text: fixed(point.value, 0, 1000),
      share: COUPLING.share(point.value),
      dashed: point.value <= (chanceLimit(point) ?? 0),
    };
  }
  if (metric !== "quality") return { text: significant(point.value), share: POWER.share(point.value) };
  if ((point.fault ?? 0) >= 0.25) return { text: "✕", share: 1 };
  if (artefacts?.set_aside) return ARTEFACT;
  return {
    text: (point.low_voltage ?? 0) >= 0.5 ? "low" : (point.high_amplitude ?? 0) >= 0.5 ? "high" : "✓",
    share: 0,
  };
}

export function HeadMap(shared: Shared) {
  const metric = choice("map", METRICS, "quality");
  const { window } = couplingChoices(shared.chart);
  const windowS = { quality: 30, tpac: window.value }[metric.value];
  const artefacts = useMoment<number>(shared, { metric: "artefacts", window_s: ARTEFACT_WINDOW_S });
  const moment = together(useMoment<number>(shared, { metric: metric.value, window_s: windowS }), artefacts);
  const leads = shared.chart.channels.tpac ?? [];
  const spots = leads.map((lead) => ({
    lead,
    ...spotOf(metric.value, moment.points?.get(lead), artefacts.points?.get(lead)),
  }));
  const faults = spots
    .filter((spot) => spot.text === "✕")
    .map(({ lead }) => `${lead}: ${moment.points?.get(lead)?.cause}`);
  const marked = spots.filter((spot) => spot.text === ARTEFACT.text);
  const causes = new Set(marked.flatMap(({ lead }) => kindsIn(artefacts.points?.get(lead)?.set_aside ?? "")));
  const troubles = [
    ...(faults.length ? [`✕ ${faults.join("; ")}.`] : []),
    ...(marked.length ? [`“art.” is set aside for artefact: ${[...causes].join(", ")}.`] : []),
  ];
  const captions: Record<string, string> = {
    quality: troubles.join(" ") || "No electrode is in fault. Low voltage is a finding, not a fault.",
    tpac: `×10⁻³. A dashed ring is within chance.${marked.length ? " “art.” may be made by an artefact, and is no finding." : ""}`,
  };
  const radius = leads.length > 21 ? 10 : 17;
  const names = (name: string) => ({ quality: "Electrode state", tpac: "tPAC" })[name] ?? sentence(name);

  return (
    <MomentCard title="Head" moment={moment} controls={<Select label="Head map" bare {...metric} show={names} />}>
      <Head label={`${names(metric.value)}: ${spots.map((spot) => `${spot.lead} ${spot.text}`).join(", ")}`}>
        {positionsOf(leads).map(([x, y], place) => {
          const { lead, text, share, dashed } = spots[place] as Spot & { lead: string };
          const { fill, strong } = heatStyle(share);
          return (
            <g
              key={lead}
              class={text === ARTEFACT.text ? "spot artefact" : strong ? "spot strong" : "spot"}
              transform={`translate(${x * HEAD_RADIUS} ${y * HEAD_RADIUS}) scale(${radius / 20})`}
            >
              <circle r={20} style={{ fill }} class={dashed ? "dashed" : ""} />
              <text y={-6}>{lead}</text>
              <text y={8} class="value">
                {text}
              </text>
            </g>
          );
        })}
      </Head>
      <p class="hint">{captions[metric.value] ?? "µV² over 60 s."}</p>
    </MomentCard>
  );
}
