import { fromZero } from "../../charts/scales";
import { sentence } from "../../format";
import { choice } from "../../shell/route";
import { Empty, Problem, Warnings } from "../../ui/Notice";
import { Select } from "../../ui/Select";
import { EventLane } from "../trends/EventLane";
import { LineTrack } from "../trends/LineTrack";
import { BANDS } from "../trends/SpectralTrends";
import { TimeControls } from "../trends/TimeControls";
import { type Shared, TimeStack } from "../trends/TimeStack";
import { PeriodForm } from "./PeriodForm";
import { BurstResults, CoherenceResults, CorrelationResults } from "./Results";
import type { Networks } from "./result";
import { isUnderWay, useJob } from "./useJob";

export function NetworksTab(shared: Shared) {
  const { job, follow, cancel } = useJob();
  const result = job?.result as Networks | null | undefined;
  const band = choice("band", BANDS, "delta");
  if (!shared.chart.channels.network_clustering)
    return <Empty>There are too few electrodes: a network needs four.</Empty>;
  return (
    <>
      <OverTime {...shared} band={band} />
      <section class="card periods">
        <h2>Analyse a period</h2>
        {isUnderWay(job) ? (
          <div class="import-progress">
            {job?.state === "waiting" ? "Waiting for its turn" : "Analysing"}
            <progress aria-label="Analysing networks" value={job?.progress} />
            <button type="button" onClick={cancel}>
              Cancel
            </button>
          </div>
        ) : null}
        <PeriodForm {...shared} onStarted={follow} />
        <Problem message={job?.message ?? undefined} />
        {job?.state === "cancelled" && <p role="status">Cancelled.</p>}
        <Warnings warnings={result?.warnings ?? []} />
      </section>
      {result && (
        <>
          <CoherenceResults result={result} band={band} />
          <BurstResults result={result} />
          <CorrelationResults result={result} />
        </>
      )}
    </>
  );
}

function OverTime({ band, ...shared }: Shared & { band: ReturnType<typeof choice<(typeof BANDS)[number]>> }) {
  const { channels, catalog } = shared.chart;
  const metrics = Object.keys(channels).filter((name) => /^(network|node)_/.test(name) && !catalog[name]?.is_array);
  const metric = choice("metric", metrics, "network_clustering");
  const node = choice("node", channels.tpac ?? [], channels.tpac?.[0] ?? "");
  const nodal = metric.value.startsWith("node_");
  return (
    <section class="card">
      <div class="card-head">
        <h2>Over time</h2>
        <Select label="Metric over time" bare {...metric} show={(name) => catalog[name]?.title ?? name} />
        <Select label="Band over time" bare {...band} show={sentence} />
        {nodal && <Select label="Electrode" bare {...node} />}
        <TimeControls {...shared} />
      </div>
      <TimeStack {...shared} label="the network metric">
        <EventLane {...shared} />
        <LineTrack
          {...shared}
          request={{ metric: metric.value, channel: nodal ? `${band.value}:${node.value}` : band.value }}
          scale={fromZero}
          size="tall"
          reading={(point) => point.value.toFixed(3)}
        />
      </TimeStack>
      <p class="hint key">
        The area under the metric's curve over sparsities 0.05 to 0.95, from 30 minutes of imaginary coherence; dashed
        while provisional. These are research measures with no normal range, and they do not count towards triage.
      </p>
    </section>
  );
}
