import { useState } from "preact/hooks";
import { download } from "../api/client";
import type { Recording } from "../api/types";
import { dayAndClock, duration, unixS } from "../format";
import type { Chart } from "../patient/useChart";
import { DialogButton } from "../ui/Dialog";
import { Form } from "../ui/Form";
import { Select } from "../ui/Select";

export function ExportButton({ chart }: { chart: Chart }) {
  return (
    <DialogButton label="Export">
      {() => (
        <>
          <TrendExport chart={chart} />
          <RawExport recordings={chart.recordings.filter((recording) => recording.stored_s > 0)} />
        </>
      )}
    </DialogButton>
  );
}

function TrendExport({ chart }: { chart: Chart }) {
  const [metric, setMetric] = useState("tpac");
  const [wanted, setChannel] = useState("P3");
  const channels = chart.channels[metric] ?? [];
  const channel = channels.includes(wanted) ? wanted : channels[0];
  return (
    <Form
      action="Download CSV"
      onSubmit={() => download(`/patients/${chart.patient.id}/trends`, { metric, channel, format: "csv" })}
    >
      <h3>A trend</h3>
      <div class="controls">
        <Select
          label="Trend"
          value={metric}
          options={Object.keys(chart.channels)}
          onChange={setMetric}
          show={(name) => chart.catalog[name]?.title ?? name}
        />
        <Select label="Channel" value={channel ?? ""} options={channels} onChange={setChannel} />
      </div>
    </Form>
  );
}

function RawExport({ recordings }: { recordings: Recording[] }) {
  const [id, setId] = useState(recordings.at(-1)?.id ?? "");
  const [format, setFormat] = useState("edf");
  const name = (recordingId: string) => {
    const recording = recordings.find((other) => other.id === recordingId);
    return `${dayAndClock(unixS(recording?.started_at ?? ""))}, ${duration(recording?.duration_s ?? 0)}`;
  };
  return recordings.length ? (
    <Form
      action={`Download ${format.toUpperCase()}`}
      onSubmit={(form) => download(`/recordings/${id}/export.${format}`, { identified: form.has("identified") })}
    >
      <h3>Raw EEG</h3>
      <div class="controls">
        <Select
          label="Recording"
          value={id}
          options={recordings.map((recording) => recording.id)}
          onChange={setId}
          show={name}
        />
        <Select
          label="Format"
          value={format}
          options={["edf", "bdf"]}
          onChange={setFormat}
          show={(value) => (value === "edf" ? "EDF, 16 bits" : "BDF, 24 bits")}
        />
      </div>
      <label>
        <input type="checkbox" name="identified" /> Include the name, the date and the words of notes
      </label>
    </Form>
  ) : null;
}
