import type { ComponentChildren } from "preact";
import { fixed, sentence } from "../../format";
import { choice } from "../../shell/route";
import { Empty } from "../../ui/Notice";
import { Select } from "../../ui/Select";
import { type Matrix, Network, scaleTop } from "../head/Network";
import { type Change, type CoherenceNetwork, metricTitle, type Networks } from "./result";
import { SweepChart } from "./SweepChart";

const CORRELATION_BANDS = ["delta", "theta", "alpha", "sigma", "beta", "gamma", "broad"];

const figure = (value?: number | null) => (value == null ? "–" : value.toPrecision(3));

function Card({
  title,
  controls,
  children,
}: {
  title: string;
  controls?: ComponentChildren;
  children: ComponentChildren;
}) {
  return (
    <section class="card">
      <div class="card-head">
        <h2>{title}</h2>
        {controls}
      </div>
      <div class="panels">{children}</div>
    </section>
  );
}

function Panel({ title, children }: { title: ComponentChildren; children: ComponentChildren }) {
  return (
    <div>
      <h3 class="controls">{title}</h3>
      {children}
    </div>
  );
}

interface GraphsProps {
  title: string;
  leads: string[];
  matrix?: Matrix | null;
  top?: number;
  change?: Change | null;
}

/** A period's graph, and beside it its difference from the baseline's. */
function Graphs({ title, leads, matrix, top = scaleTop(matrix), change }: GraphsProps) {
  return (
    <>
      <Panel title={title}>
        {matrix ? <Network matrix={matrix} leads={leads} top={top} /> : <Empty>No graph in this period.</Empty>}
      </Panel>
      {change && (
        <Panel title={`${title} minus baseline`}>
          <Network matrix={change.matrix} leads={leads} top={scaleTop(change.matrix)} signed />
        </Panel>
      )}
    </>
  );
}

function Table({ head, rows }: { head: string[]; rows: [string, ...string[]][] }) {
  return (
    <table>
      <thead>
        <tr>
          {["Metric", ...head].map((name) => (
            <th key={name}>{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(([name, ...cells]) => (
          <tr key={name}>
            <th scope="row">{metricTitle(name)}</th>
            {head.map((column, place) => (
              <td key={column}>{cells[place]}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

const SIGNED = new Intl.NumberFormat("en", { signDisplay: "exceptZero", maximumFractionDigits: 0 });

function MetricTable({ metrics, change }: { metrics: Record<string, number | null>; change?: Change | null }) {
  const rows = Object.entries(metrics).map(([name, value]): [string, ...string[]] => {
    const { baseline, relative } = change?.metrics[name] ?? {};
    return [name, figure(value), figure(baseline), relative == null ? "–" : `${SIGNED.format(100 * relative)} %`];
  });
  return <Table head={change ? ["Period", "Baseline", "Change"] : ["Period"]} rows={rows} />;
}

export function CoherenceResults<Band extends string>({
  result,
  band,
}: {
  result: Networks;
  band: ReturnType<typeof choice<Band>>;
}) {
  const network = result.imcoh[band.value];
  const change = result.change?.imcoh[band.value];
  const where = choice("of", ["Whole head", ...result.channels], "Whole head");
  const curves = (each?: CoherenceNetwork | null) =>
    where.value === "Whole head"
      ? each?.global
      : each &&
        Object.fromEntries(Object.entries(each.nodal).map(([name, byLead]) => [name, byLead[where.value] ?? []]));
  const metric = choice("sweep", Object.keys(curves(network) ?? {}), "clustering");
  return (
    <Card title="Imaginary coherence" controls={<Select label="Coherence band" bare {...band} show={sentence} />}>
      <Graphs title="Period" leads={result.channels} matrix={network?.matrix} change={change} />
      {network && (
        <>
          <Panel
            title={
              <>
                <Select label="Metric against sparsity" bare {...metric} show={metricTitle} />
                <Select label="of" {...where} />
              </>
            }
          >
            <SweepChart
              title={metricTitle(metric.value)}
              sparsity={network.sparsity}
              period={curves(network)?.[metric.value] ?? []}
              baseline={curves(result.baseline?.imcoh[band.value])?.[metric.value]}
            />
          </Panel>
          <Panel title="Areas over the sparsities">
            <MetricTable metrics={network.global_area} change={change} />
          </Panel>
        </>
      )}
    </Card>
  );
}

export function BurstResults({ result }: { result: Networks }) {
  const { burst, suppression, classifier } = result.burst_suppression;
  const shared = { leads: result.channels, top: scaleTop(burst.matrix, suppression.matrix) };
  const spread = (feature?: { mean: number | null; sd: number | null }) =>
    feature?.mean == null ? "–" : `${figure(feature.mean)} ± ${figure(feature.sd)}`;
  return (
    <Card title="Bursts and suppression">
      <Graphs {...shared} title="Bursts" matrix={burst.matrix} />
      <Graphs {...shared} title="Suppression" matrix={suppression.matrix} />
      <Panel title="Features, mean ± SD">
        <Table
          head={["Bursts", "Suppression"]}
          rows={[
            ["segments", String(burst.segments), String(suppression.segments)],
            ["mean_length, s", fixed(burst.mean_length_s, 1), fixed(suppression.mean_length_s, 1)],
            ...Object.keys(burst.features).map((name): [string, ...string[]] => [
              name,
              spread(burst.features[name]),
              spread(suppression.features[name]),
            ]),
          ]}
        />
        {classifier && (
          <p class="hint">
            A linear SVM tells bursts from suppression with sensitivity {fixed(classifier.sensitivity, 0, 100)} % and
            specificity {fixed(classifier.specificity, 0, 100)} %, in {classifier.folds} folds of this period.
          </p>
        )}
      </Panel>
    </Card>
  );
}

export function CorrelationResults({ result }: { result: Networks }) {
  const band = choice("correlation", CORRELATION_BANDS, "broad");
  const network = result.cross_correlation[band.value];
  const change = result.change?.cross_correlation[band.value];
  return (
    <Card title="Cross-correlation" controls={<Select label="Correlation band" bare {...band} show={sentence} />}>
      <Graphs title="Period" leads={result.channels} matrix={network?.matrix} top={1} change={change} />
      {network && (
        <Panel title="Means over the seconds">
          <MetricTable metrics={network.metrics} change={change} />
          <p class="hint">
            Core edges: {network.core_edges.map((edge) => edge.join(" with ")).join(", ") || "none stands out"}.
          </p>
        </Panel>
      )}
    </Card>
  );
}
