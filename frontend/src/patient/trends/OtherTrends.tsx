import { linear, roundUp, type Scale } from "../../charts/scales";
import type { Chart } from "../useChart";
import { LineTrack } from "./LineTrack";
import { isOxygenation } from "./OxygenTrends";
import { type Shared, TimeStack } from "./TimeStack";

/** Whatever was measured elsewhere, and so has no method version of ours, unless it has a section of its own. */
export function otherTrends({ channels, catalog }: Chart) {
  return Object.entries(channels)
    .filter(([metric]) => catalog[metric]?.method_version == null && !isOxygenation(metric))
    .flatMap(([metric, names]) => names.map((channel) => ({ metric, channel })))
    .filter(({ metric, channel }) => metric !== "outside" || !channels.cerebral_saturation?.includes(channel));
}

function fitted(values: number[]): Scale {
  if (!values.length) return linear(0, 100);
  const [lowest, highest] = [Math.min(...values), Math.max(...values)];
  const step = roundUp(Math.max((highest - lowest) / 4, Math.abs(highest) / 50, 1e-9));
  return linear(step * (Math.ceil(lowest / step) - 1), step * (Math.floor(highest / step) + 1));
}

export function OtherTrends(shared: Shared) {
  return (
    <TimeStack {...shared} label="the other signals">
      {otherTrends(shared.chart).map((request) => {
        const { title, unit } = shared.chart.catalog[request.metric] ?? {};
        return (
          <LineTrack
            key={`${request.metric} ${request.channel}`}
            {...shared}
            request={request}
            title={request.channel === "main" ? title : `${title}: ${request.channel}`}
            scale={fitted}
            reading={(point) => `${Number(point.value.toPrecision(3))} ${unit}`}
          />
        );
      })}
    </TimeStack>
  );
}
