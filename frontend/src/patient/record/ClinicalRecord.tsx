import { send } from "../../api/client";
import type { Entry } from "../../api/types";
import { dayAndClock, unixS } from "../../format";
import { ConfirmButton } from "../../forms/ConfirmButton";
import { ENTRY_TITLES, EntryButton } from "../../forms/EntryButton";
import { EditDetailsButton } from "../../forms/PatientForms";
import { mayWrite } from "../../shell/preferences";
import type { Chart } from "../useChart";
import { describeEntry } from "./describeEntry";

const ANSWERS = new Map([
  [true, "✓ Met"],
  [false, "✕ Not met"],
  [null, "? Unknown"],
]);

export function ClinicalRecord({ chart }: { chart: Chart }) {
  const { patient, record, reload } = chart;
  const entries = record.entries.filter((entry) => entry.content.kind !== "withdrawal");
  return (
    <div class="record">
      <div>
        {mayWrite.value && (
          <div class="controls">
            <EditDetailsButton patient={patient} onDone={reload} />
            {(["blood_gas", "cooling", "note"] as const).map((kind) => (
              <EntryButton key={kind} patientId={patient.id} kind={kind} onDone={reload} />
            ))}
          </div>
        )}
        <table>
          <tbody>
            {entries
              .toSorted((a, b) => unixS(b.at) - unixS(a.at) || b.id - a.id)
              .map((entry) => (
                <EntryRow key={entry.id} chart={chart} entry={entry} />
              ))}
          </tbody>
        </table>
      </div>
      <div>
        <h3>Screening checklist</h3>
        <table>
          <tbody>
            {record.screening.map((item) => (
              <tr key={item.text}>
                <th scope="row">{ANSWERS.get(item.met)}</th>
                <td>{item.text}</td>
              </tr>
            ))}
          </tbody>
        </table>
        <p class="hint">
          Customary NICHD criteria, as set for this site, from the worst exam and the first hour's gases. EEG is not
          among them. This list decides nothing.
        </p>
      </div>
    </div>
  );
}

function EntryRow({ chart, entry }: { chart: Chart; entry: Entry }) {
  const { patient, record, reload } = chart;
  const exam = record.exams.find((result) => result.entry_id === entry.id);
  const successor = record.entries.find((other) => other.id === entry.replaced_by);
  const fate = successor?.content.kind === "withdrawal" ? "withdrawn" : "corrected";
  const kind = entry.content.kind as keyof typeof ENTRY_TITLES;
  return (
    <tr>
      <th scope="row">{dayAndClock(unixS(entry.at))}</th>
      <td>
        {exam && <b>{`${exam.total} of 18, ${exam.stage}. `}</b>}
        {successor ? <s>{describeEntry(entry)}</s> : describeEntry(entry)}{" "}
        <span class="hint">
          by {entry.author}
          {successor && `; ${fate} by ${successor.author}, ${dayAndClock(unixS(successor.recorded_at))}`}
        </span>
      </td>
      <td>
        {mayWrite.value && !successor && kind in ENTRY_TITLES && (
          <div class="controls">
            <EntryButton patientId={patient.id} kind={kind} earlier={entry} onDone={reload} />
            <ConfirmButton
              label="Withdraw"
              question="Withdraw this entry?"
              consequence="It stays in the record, struck through."
              onConfirm={() => send("DELETE", `/patients/${patient.id}/entries/${entry.id}`).then(reload)}
            />
          </div>
        )}
      </td>
    </tr>
  );
}
