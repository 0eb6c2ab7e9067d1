import { useState } from "preact/hooks";
import { send } from "../../api/client";
import type { Job } from "../../api/types";
import { iso, localInput, MINUTE_S, unixS } from "../../format";
import { Form } from "../../ui/Form";
import type { Shared } from "../trends/TimeStack";
import { recordingAt } from "../view";

/** As `datetime-local` values. An empty one is the recording's own start or end. */
type Span = { start: string; end: string };

const EMPTY: Span = { start: "", end: "" };

const sent = ({ start, end }: Span) => ({ start: start ? iso(unixS(start)) : null, end: end ? iso(unixS(end)) : null });

export function PeriodForm({ chart, view, onStarted }: Shared & { onStarted: (job: Job) => void }) {
  const inSight = (): Span => ({
    start: localInput(Math.max(view.range.startS, view.firstS)),
    end: localInput(Math.ceil(Math.min(view.range.endS, view.edgeS) / MINUTE_S) * MINUTE_S),
  });
  const [period, setPeriod] = useState(inSight);
  const [baseline, setBaseline] = useState(EMPTY);

  async function start(): Promise<void> {
    const recording = recordingAt(chart.recordings, period.end ? unixS(period.end) - MINUTE_S : view.edgeS);
    const body = { ...sent(period), baseline: baseline.start || baseline.end ? sent(baseline) : null };
    onStarted(await send<Job>("POST", `/recordings/${recording?.id}/networks`, body));
  }

  return (
    <Form action="Analyse" onSubmit={start}>
      <SpanFields name="Period" span={period} onChange={setPeriod} inSight={inSight} />
      <SpanFields name="Baseline" span={baseline} onChange={setBaseline} inSight={inSight} optional />
    </Form>
  );
}

interface SpanProps {
  name: string;
  span: Span;
  optional?: boolean;
  onChange: (span: Span) => void;
  inSight: () => Span;
}

function SpanFields({ name, span, optional, onChange, inSight }: SpanProps) {
  const field = (end: keyof Span) => (
    <input
      type="datetime-local"
      aria-label={`${name} ${end}`}
      value={span[end]}
      onInput={(event) => onChange({ ...span, [end]: event.currentTarget.value })}
    />
  );
  return (
    <fieldset class="controls" aria-label={name}>
      <b>{name}</b> {field("start")} to {field("end")}
      <button type="button" onClick={() => onChange(inSight())}>
        Use the stretch shown
      </button>
      {optional && (
        <button type="button" onClick={() => onChange(EMPTY)}>
          None
        </button>
      )}
    </fieldset>
  );
}
