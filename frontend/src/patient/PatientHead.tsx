import { send } from "../api/client";
import { dayAndClock, unixS } from "../format";
import { ConfirmButton } from "../forms/ConfirmButton";
import { EntryButton } from "../forms/EntryButton";
import { ExportButton } from "../forms/ExportButton";
import { MarkerButton } from "../forms/MarkerButton";
import { StartButton } from "../forms/StartButton";
import { SummaryButton } from "../forms/SummaryButton";
import { UploadRecordingButton } from "../forms/UploadButtons";
import { mayWrite } from "../shell/preferences";
import { queryNumber } from "../shell/route";
import { SimulatedMark } from "../ui/Notice";
import { age, windowState } from "../ward/bedWords";
import type { Chart } from "./useChart";

export function PatientHead({ chart, hasSignal }: { chart: Chart; hasSignal: boolean }) {
  const { patient, bed, reload } = chart;
  const window = bed && windowState(bed);
  const exam = chart.record.exams.at(-1);
  const target = { patientId: patient.id, onDone: reload };
  return (
    <div class="page-head patient-head">
      <h1>
        {bed && <span class="bed-name">{bed.bed}</span>} {patient.label}
      </h1>
      <SimulatedMark simulated={patient.simulated || !!bed?.simulated} />
      <p class="facts">
        {bed ? <span>{age(bed)}</span> : <span>{patient.discharged_at ? "Discharged" : "Not being monitored"}</span>}
        {!bed && patient.born_at && <span>Born {dayAndClock(unixS(patient.born_at))}</span>}
        {window && <span class={window.open ? "window open" : "window"}>{window.text}</span>}
        {exam && (
          <span>
            Sarnat {exam.total}, {exam.stage}
          </span>
        )}
      </p>
      <div class="controls">
        {mayWrite.value && !bed && <StartButton {...target} />}
        {mayWrite.value && !bed && <UploadRecordingButton {...target} />}
        {mayWrite.value && (bed || hasSignal) && <MarkerButton {...target} atS={queryNumber("at")} />}
        {mayWrite.value && <EntryButton {...target} kind="sarnat" />}
        {hasSignal && <SummaryButton patientId={patient.id} />}
        {hasSignal && <ExportButton chart={chart} />}
        {mayWrite.value && bed && (
          <ConfirmButton
            label="Stop"
            question={`Stop monitoring ${bed.bed}?`}
            consequence="Its alarms end. All that was recorded is kept."
            onConfirm={() => send("POST", `/recordings/${bed.recording_id}/stop`).then(reload)}
          />
        )}
      </div>
    </div>
  );
}
