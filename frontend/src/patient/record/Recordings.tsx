import { send } from "../../api/client";
import type { Recording } from "../../api/types";
import { dayAndClock, duration, sentence, unixS } from "../../format";
import { ConfirmButton } from "../../forms/ConfirmButton";
import { ErasePatientButton } from "../../forms/PatientForms";
import { UploadRecordingButton, UploadTrendButton } from "../../forms/UploadButtons";
import { isAdmin, mayWrite } from "../../shell/preferences";
import { Warnings } from "../../ui/Notice";
import { type Chart, imports, isActive } from "../useChart";

const OVERLAP = "Some of this patient's recordings overlap in time, so their trends are mixed there. See Recordings.";

function overlap(recordings: Recording[]): boolean {
  const spans = recordings
    .flatMap(({ started_at, signal_until }) =>
      started_at && signal_until ? [{ startS: unixS(started_at), endS: unixS(signal_until) }] : [],
    )
    .toSorted((a, b) => a.startS - b.startS);
  return spans.some((span, place) => span.endS > (spans[place + 1]?.startS ?? Infinity) + 1);
}

export function ImportProgress({ chart }: { chart: Chart }) {
  return (
    <>
      <Warnings warnings={overlap(chart.recordings) ? [OVERLAP] : []} />
      {chart.recordings
        .filter((recording) => isActive(recording) && (!recording.bed || recording.stopped_at))
        .map((recording) => (
          <label key={recording.id} class="card import-progress">
            Analysing a recording <progress value={recording.stopped_at ? undefined : (recording.progress ?? 0)} />
          </label>
        ))}
    </>
  );
}

export function Recordings({ chart }: { chart: Chart }) {
  const { patient, bed, reload } = chart;
  return (
    <>
      {mayWrite.value && (
        <div class="controls">
          {bed && <UploadRecordingButton patientId={patient.id} onDone={reload} />}
          <UploadTrendButton patientId={patient.id} onDone={() => [imports.value++, reload()]} />
          {!patient.discharged_at && (
            <ConfirmButton
              label="Discharge"
              question={`Discharge ${patient.label}?`}
              consequence="Monitoring stops. Everything is kept, and can be found under Patients."
              onConfirm={() => send("POST", `/patients/${patient.id}/discharge`).then(reload)}
            />
          )}
          {isAdmin.value && !bed && <ErasePatientButton patient={patient} />}
        </div>
      )}
      <table>
        <tbody>
          {chart.recordings.toReversed().map((recording) => (
            <RecordingRow key={recording.id} recording={recording} onDone={reload} />
          ))}
        </tbody>
      </table>
    </>
  );
}

function RecordingRow({ recording, onDone }: { recording: Recording; onDone: () => void }) {
  const { source, signals } = recording;
  return (
    <tr>
      <th scope="row">{dayAndClock(unixS(recording.started_at ?? recording.created_at))}</th>
      <td>
        <b>{sentence(recording.state)}.</b> {recording.message}{" "}
        {"name" in source ? `Stream ${source.name} at ${recording.bed}` : "Uploaded file"},{" "}
        {duration(recording.stored_s)} stored.{" "}
        {recording.rate_hz && (
          <span class="hint">{`${recording.rate_hz} Hz: ${signals.map((signal) => signal.name).join(", ")}`}</span>
        )}
        <Warnings warnings={recording.warnings} />
      </td>
      <td class="controls">
        {isAdmin.value && !isActive(recording) && recording.stored_s > 0 && (
          <ConfirmButton
            label="Recompute"
            question="Recompute this recording's trends?"
            consequence="They are worked out afresh from its raw EEG with the present settings, in place of the old ones."
            onConfirm={() => send("POST", `/recordings/${recording.id}/recompute`).then(onDone)}
          />
        )}
        {isAdmin.value && !isActive(recording) && (
          <ConfirmButton
            label="Delete"
            question="Delete this recording?"
            consequence="Its raw EEG, trends, events and alarms are erased. This cannot be undone."
            onConfirm={() => send("DELETE", `/recordings/${recording.id}`).then(onDone)}
          />
        )}
      </td>
    </tr>
  );
}
