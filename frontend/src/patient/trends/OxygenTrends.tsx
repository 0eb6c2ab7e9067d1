import type { ComponentChildren } from "preact";
import { type Point, pointAt } from "../../api/points";
import { heat, paintBand, paintColumns, paintLine, paintOutline } from "../../charts/painters";
import { fromZero, linear, type Scale } from "../../charts/scales";
import { fixed, MINUTE_S } from "../../format";
import { choice } from "../../shell/route";
import { Select } from "../../ui/Select";
import type { Chart } from "../useChart";
import { LineTrack } from "./LineTrack";
import { type Shared, TimeStack } from "./TimeStack";
import { Reading, Track, useViewTrend } from "./Track";

const SATURATION = "cerebral_saturation";
const COUPLING = "neurovascular_coupling";
const CHROMOPHORES = ["hbo", "hhb", "oxcco"] as const;

/** The metrics that this section shows. */
export const isOxygenation = (metric: string): boolean =>
  metric === SATURATION || CHROMOPHORES.some((name) => metric.startsWith(`${name}_change`));

export const hasOxygenation = ({ channels }: Chart): boolean => Object.keys(channels).some(isOxygenation);

/** Thirteen rows, six to the octave, from 0.25 mHz. */
const FREQUENCY: Scale = { share: (mhz) => (6 * Math.log2(mhz / 0.25) + 0.5) / 13, ticks: [0.25, 0.5, 1] };
/** The picture's newest part fills in as signal arrives, so it is fetched again this often. */
const PICTURE_EVERY_S = 5 * MINUTE_S;

const chanceOf = (point: Point) => (point as Point & { chance_95: number | null }).chance_95;
const significantOf = (point: Point<number[]>) =>
  (point as Point<number[]> & { significant: (number | null)[] | null }).significant;

export function OxygenTrends(shared: Shared) {
  const { channels, catalog } = shared.chart;
  const sensors = channels[SATURATION] ?? [];
  return (
    <>
      <TimeStack {...shared} label="cerebral oxygenation">
        {sensors.map((channel) => (
          <LineTrack
            key={channel}
            {...shared}
            request={{ metric: SATURATION, channel }}
            title={channel === "main" ? undefined : `${catalog[SATURATION]?.title}: ${channel}`}
            scale={(values) => linear(values.some((value) => value < 40) ? 0 : 40, 100)}
            reading={(point) => `${fixed(point.value)} %`}
          />
        ))}
        {channels[COUPLING] && <CouplingTracks {...shared} />}
        {channels.hbo_change && <ConcentrationTracks {...shared} />}
      </TimeStack>
      {channels[COUPLING] && (
        <p class="hint key">
          <span class="swatch chance" /> within chance (95 %) <span class="swatch outlined" /> significant coherence. It
          is blank near gaps, and for the newest 23 to 91 minutes.
          <br />
          {catalog[COUPLING]?.meaning} It covers the last 8 h, and does not count towards triage.
        </p>
      )}
    </>
  );
}

function CouplingTracks(shared: Shared) {
  const { chart, view } = shared;
  const options = chart.channels[COUPLING] ?? [];
  const signals = choice("neurovascular", options, options[0] ?? "");
  const share = useViewTrend(shared, { metric: COUPLING, channel: signals.value });
  const picture = useViewTrend<number[]>(
    shared,
    { metric: "neurovascular_coherence", channel: signals.value },
    540,
    Math.floor(view.edgeS / PICTURE_EVERY_S),
  );
  return (
    <>
      <Track
        title="Neurovascular coupling"
        view={view}
        trends={[share]}
        size="tall"
        scale={linear(0, 1)}
        times={100}
        paint={(plot) => {
          paintBand(plot, share.points, () => 0, chanceOf, "chance");
          paintLine(plot, share.points, "coupling");
        }}
      >
        <Select label="Signals of the neurovascular coupling" bare {...signals} />
        <Reading view={view} trend={share}>
          {(point) => (
            <>
              {fixed(point.value, 0, 100)} % <small>chance ≤ {fixed(chanceOf(point), 0, 100)} %</small>
            </>
          )}
        </Reading>
      </Track>
      <Track
        title="Coherence with aEEG, mHz"
        view={view}
        trends={[picture]}
        size="tall"
        scale={FREQUENCY}
        paint={(plot) => {
          const pixel = heat(plot.colour);
          // The middle of the scale only: no coherence must not look like no value, and the outline must show.
          paintColumns(plot, picture.points, ({ value }) =>
            (value ?? []).map((coherence) => (coherence === null ? [0, 0, 0, 0] : pixel(0.1 + 0.5 * coherence))),
          );
          paintOutline(plot, picture.points, significantOf, "coupling");
        }}
      >
        <span class="heat-key inner" />
        <small class="hint">0 to 1</small>
      </Track>
    </>
  );
}

function ConcentrationTracks(shared: Shared) {
  const { channels } = shared.chart;
  const pairs = channels.hbo_change ?? [];
  const pair = choice("pair", pairs, pairs[0] ?? "");
  return (
    <>
      {CHROMOPHORES.filter((name) => channels[`${name}_change`]?.includes(pair.value)).map((name) => (
        <ConcentrationTrack key={name} {...shared} metric={`${name}_change`} channel={pair.value}>
          {name === "hbo" && <Select label="Source and detector" bare {...pair} />}
        </ConcentrationTrack>
      ))}
    </>
  );
}

interface ConcentrationProps extends Shared {
  metric: string;
  channel: string;
  children: ComponentChildren;
}

function ConcentrationTrack({ metric, channel, children, ...shared }: ConcentrationProps) {
  const change = useViewTrend(shared, { metric, channel });
  const uncertainty = useViewTrend(shared, { metric: `${metric}_sd`, channel });
  const sdOf = (point: Point) => pointAt(uncertainty.points, point.timeS)?.value;
  const edge = (sign: number) => (point: Point) => {
    const sd = sdOf(point);
    return point.value === null || sd == null ? null : point.value + sign * sd;
  };
  return (
    <Track
      title={`${shared.chart.catalog[metric]?.title}, µM`}
      view={shared.view}
      trends={[change, uncertainty]}
      size="tall"
      scale={fromZero(
        change.points
          .flatMap((point) => [point.value, point.minimum, point.maximum].map(Number))
          .filter(Number.isFinite),
      )}
      paint={(plot) => {
        paintBand(plot, change.points, edge(-1), edge(1), "chance");
        paintLine(plot, change.points, "ink");
      }}
    >
      {children}
      <Reading view={shared.view} trend={change}>
        {(point) => (
          <>
            {fixed(point.value, 2)} <small>± {sdOf(point)?.toPrecision(2) ?? "–"} SD</small>
          </>
        )}
      </Reading>
    </Track>
  );
}
