import { useState } from "preact/hooks";
import { send } from "../api/client";
import type { Patient } from "../api/types";
import { localInput, unixS } from "../format";
import { mayWrite } from "../shell/preferences";
import { patientLink } from "../shell/route";
import { DialogButton } from "../ui/Dialog";
import { Field, Form, moment, number, text } from "../ui/Form";

const APGARS = ["apgar_1_min", "apgar_5_min", "apgar_10_min"] as const;
const QUESTIONS = {
  acute_perinatal_event: "Acute perinatal event",
  ventilated_10_min: "Ventilated for 10 min",
  clinical_seizures: "Clinical seizures",
} as const;

function details(form: FormData, before?: Patient): Partial<Patient> {
  const weeks = number(form, "weeks");
  const answer = (name: string) => (text(form, name) === null ? null : text(form, name) === "true");
  // The field has no seconds, and cannot tell the two passes of a repeated hour apart. Untouched, it changes nothing.
  const birthUntouched = before?.born_at && localInput(unixS(before.born_at)) === text(form, "born_at");
  return {
    label: text(form, "label") ?? "",
    born_at: birthUntouched ? before.born_at : moment(form, "born_at"),
    gestational_age_weeks: weeks && weeks + (number(form, "days") ?? 0) / 7,
    birth_weight_g: number(form, "birth_weight_g"),
    ...Object.fromEntries(APGARS.map((name) => [name, number(form, name)])),
    ...Object.fromEntries(Object.keys(QUESTIONS).map((name) => [name, answer(name)])),
  };
}

function DetailsFields({ patient }: { patient?: Patient }) {
  const days = patient?.gestational_age_weeks ? Math.round(patient.gestational_age_weeks * 7) : undefined;
  return (
    <>
      <Field label="Name or study code">
        <input name="label" required maxLength={200} autocomplete="off" defaultValue={patient?.label} />
      </Field>
      <Field label="Time of birth" hint="The six-hour window counts from here.">
        <input
          name="born_at"
          type="datetime-local"
          defaultValue={patient?.born_at ? localInput(unixS(patient.born_at)) : ""}
        />
      </Field>
      <div class="fields">
        <Field label="Gestation, weeks">
          <input name="weeks" type="number" min={20} max={45} defaultValue={days ? String(Math.floor(days / 7)) : ""} />
        </Field>
        <Field label="and days">
          <input name="days" type="number" min={0} max={6} defaultValue={days ? String(days % 7) : ""} />
        </Field>
        <Field label="Birth weight, g">
          <input
            name="birth_weight_g"
            type="number"
            min={200}
            max={8000}
            defaultValue={String(patient?.birth_weight_g ?? "")}
          />
        </Field>
        {APGARS.map((name) => (
          <Field key={name} label={`Apgar at ${name.split("_")[1]} min`}>
            <input name={name} type="number" min={0} max={10} defaultValue={String(patient?.[name] ?? "")} />
          </Field>
        ))}
        {Object.entries(QUESTIONS).map(([name, label]) => (
          <Field key={name} label={label}>
            <select name={name}>
              {Object.entries({ Unknown: "", Yes: "true", No: "false" }).map(([word, value]) => (
                <option
                  key={word}
                  value={value}
                  selected={String(patient?.[name as keyof typeof QUESTIONS] ?? "") === value}
                >
                  {word}
                </option>
              ))}
            </select>
          </Field>
        ))}
      </div>
    </>
  );
}

export function AdmitButton() {
  async function admit(form: FormData): Promise<void> {
    location.hash = patientLink((await send<Patient>("POST", "/patients", details(form))).id);
  }
  return mayWrite.value ? (
    <DialogButton label="Admit a patient" class="primary">
      {() => (
        <Form action="Admit" onSubmit={admit}>
          <DetailsFields />
        </Form>
      )}
    </DialogButton>
  ) : null;
}

export function EditDetailsButton({ patient, onDone }: { patient: Patient; onDone: () => void }) {
  return (
    <DialogButton label="Edit details">
      {(close) => (
        <Form
          action="Save"
          onSubmit={(form) => send("PATCH", `/patients/${patient.id}`, details(form, patient)).then(onDone).then(close)}
        >
          <DetailsFields patient={patient} />
          <p class="hint">Earlier values stay in the record.</p>
        </Form>
      )}
    </DialogButton>
  );
}

export function ErasePatientButton({ patient }: { patient: Patient }) {
  const [waiting, setWaiting] = useState(false);
  async function erase(form: FormData): Promise<void> {
    if (text(form, "label") !== patient.label) throw new Error("That is not this patient's name or code.");
    if (await send("DELETE", `/patients/${patient.id}`)) setWaiting(true);
    else location.hash = "#/patients";
  }
  return (
    <DialogButton label="Erase patient" title={`Erase ${patient.label}?`}>
      {() =>
        waiting ? (
          <p role="status">
            Erased. Some files could not be removed yet, perhaps because a node is down. The service goes on trying.{" "}
            <a href="#/patients">Patients</a>
          </p>
        ) : (
          <Form action="Erase for good" onSubmit={erase}>
            <p>Their record, raw EEG, trends and alarms are erased. This cannot be undone. Backups still hold them.</p>
            <Field label="Type their name or code to confirm">
              <input name="label" required autocomplete="off" />
            </Field>
          </Form>
        )
      }
    </DialogButton>
  );
}
