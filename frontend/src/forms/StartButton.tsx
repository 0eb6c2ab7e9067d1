import { useState } from "preact/hooks";
import { getAll, send } from "../api/client";
import type { Preview, StreamListing, StreamSource } from "../api/types";
import { useResource } from "../api/useResource";
import { Canvas } from "../charts/Canvas";
import { paintTraces } from "../patient/raw/paintTraces";
import { DialogButton } from "../ui/Dialog";
import { Field, Form, text } from "../ui/Form";
import { Pending, Problem, SimulatedMark, Warnings } from "../ui/Notice";
import { LightFields, readLightOptions } from "./LightFields";
import { readSourceOptions, SourceFields } from "./SourceFields";

function readSource(form: FormData): StreamSource {
  const companions = (text(form, "companions") ?? "").split(",").flatMap((name) => name.trim() || []);
  return {
    kind: "lsl",
    name: text(form, "stream") ?? text(form, "awaited") ?? "",
    companions,
    ...readSourceOptions(form),
  };
}

export function StartButton({ patientId, onDone }: { patientId: string; onDone: () => void }) {
  return (
    <DialogButton label="Start monitoring" class="primary">
      {(close) => <StartForm patientId={patientId} onDone={() => [onDone(), close()]} />}
    </DialogButton>
  );
}

function StartForm({ patientId, onDone }: { patientId: string; onDone: () => void }) {
  const streams = useResource(() => getAll<StreamListing>("/streams"), []);
  const [chosen, setChosen] = useState<FormData | null>(null);
  const listed = streams.data?.filter((stream) => stream.rate_hz > 0);
  const awaiting = listed?.length === 0 || chosen?.get("stream") === "";

  async function start(form: FormData): Promise<void> {
    await send("POST", "/recordings", {
      patient_id: patientId,
      bed: text(form, "bed"),
      source: { ...readSource(form), light: await readLightOptions(form) },
    });
    onDone();
  }

  return (
    <Form action="Start" onSubmit={start}>
      <Field label="Bed">
        <input name="bed" required maxLength={200} autocomplete="off" />
      </Field>
      <div onChange={(event) => setChosen(new FormData(event.currentTarget.closest("form") ?? undefined))}>
        <fieldset class="streams">
          <legend>Stream</legend>
          {listed ? (
            listed.map((stream) => <StreamChoice key={stream.name} stream={stream} />)
          ) : (
            <Pending resource={streams} />
          )}
          {listed?.length === 0 ? (
            <p>No EEG stream is in reach.</p>
          ) : (
            <label>
              <input type="radio" name="stream" value="" required /> One that is not on yet
            </label>
          )}
          <button type="button" onClick={streams.reload}>
            Look again
          </button>
        </fieldset>
        {awaiting && (
          <Field label="Name of the stream to wait for">
            <input name="awaited" required autocomplete="off" />
          </Field>
        )}
        {chosen?.get("stream") && (
          <StreamPreview key={JSON.stringify([...chosen].filter(([name]) => name !== "bed"))} form={chosen} />
        )}
        <SourceFields needed={!!listed?.find((stream) => stream.name === chosen?.get("stream"))?.problem}>
          <Field label="Further streams" hint="Of markers, slow channels or NIRS, by name, with commas between.">
            <input name="companions" autocomplete="off" />
          </Field>
        </SourceFields>
      </div>
      <details>
        <summary>If a further stream is raw NIRS light</summary>
        <LightFields />
      </details>
    </Form>
  );
}

function StreamChoice({ stream }: { stream: StreamListing }) {
  const facts = stream.bed
    ? `in use by ${stream.bed}`
    : `${stream.labels.length} channels, ${stream.rate_hz} Hz, on ${stream.host}`;
  return (
    <label>
      <input type="radio" name="stream" value={stream.name} required disabled={stream.bed !== null} />{" "}
      <b>{stream.name}</b> <span class="hint">{facts}</span> <SimulatedMark simulated={stream.simulated} />
    </label>
  );
}

function StreamPreview({ form }: { form: FormData }) {
  const { data, error } = useResource(async () => send<Preview>("POST", "/streams/preview", readSource(form)), []);
  if (!data) return error ? <Problem message={error} /> : <p role="status">Listening for two seconds…</p>;
  const traces = data.samples_uv.map((samples, row) => {
    const mean = samples.reduce<number>((total, value) => total + (value ?? 0), 0) / samples.length;
    const values = Float32Array.from(samples, (value) => (value ?? Number.NaN) - mean);
    return { name: data.leads[row] ?? "", pieces: [{ startS: 0, rateHz: data.rate_hz, values }] };
  });
  return (
    <>
      <div class="preview plot">
        <Canvas
          label="Preview of the stream"
          inputs={[data]}
          paint={(surface) => paintTraces(surface, traces, 0, 2, 100)}
        />
      </div>
      <Warnings
        warnings={data.samples_uv[0]?.length ? data.warnings : ["The stream sent no samples.", ...data.warnings]}
      />
    </>
  );
}
