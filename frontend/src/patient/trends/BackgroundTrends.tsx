import { linear, roundUp } from "../../charts/scales";
import { fixed } from "../../format";
import { choice } from "../../shell/route";
import { Select } from "../../ui/Select";
import { BurdenTrack, hasBurden } from "./BurdenTrack";
import { LineTrack } from "./LineTrack";
import { type Shared, TimeStack } from "./TimeStack";

const METRICS = ["background_index", "longest_interval", "suppression_ratio", "rhythmic_score", "seizure_burden"];

export function BackgroundTrends(shared: Shared) {
  const { channels, catalog } = shared.chart;
  const where = choice("intervals", channels.longest_interval ?? [], "head");
  return (
    <>
      <TimeStack {...shared} label="the background">
        {channels.background_index && (
          <>
            <LineTrack
              {...shared}
              request={{ metric: "background_index" }}
              scale={() => linear(0, 100)}
              reading={(point) => (
                <>
                  {fixed(point.value)} <small>confidence {fixed(point.confidence, 0, 100)} %</small>
                </>
              )}
            />
            <LineTrack
              {...shared}
              request={{ metric: "longest_interval", channel: where.value }}
              scale={(values) => linear(0, roundUp(Math.max(20, ...values)))}
              reading={(point) => `${fixed(point.value)} s`}
            >
              <Select label="Intervals on" bare {...where} show={(name) => (name === "head" ? "Whole head" : name)} />
            </LineTrack>
            <LineTrack
              {...shared}
              request={{ metric: "suppression_ratio", channel: where.value }}
              scale={() => linear(0, 1)}
              times={100}
              reading={(point) => `${fixed(point.value, 0, 100)} %`}
            />
          </>
        )}
        <LineTrack
          {...shared}
          request={{ metric: "rhythmic_score" }}
          scale={() => linear(0, 1)}
          reading={(point) => (
            <>
              {fixed(point.value, 2)} <small>{point.pair}</small>
            </>
          )}
        />
        {!hasBurden(shared.chart) && <BurdenTrack {...shared} />}
      </TimeStack>
      <dl class="meanings hint">
        {METRICS.filter((name) => channels[name]).map((name) => (
          <div key={name}>
            <dt>{catalog[name]?.title}.</dt> <dd>{catalog[name]?.meaning}</dd>
          </div>
        ))}
      </dl>
    </>
  );
}
