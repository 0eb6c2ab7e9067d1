import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { upload } from "../api/client";
import { DialogButton } from "../ui/Dialog";
import { Field, Form, moment } from "../ui/Form";
import { Warnings } from "../ui/Notice";
import { extinctionText, LightFields } from "./LightFields";
import { SourceFields } from "./SourceFields";

interface UploadProps {
  patientId: string;
  onDone: () => void;
}

interface UploadFormProps {
  path: string;
  label: string;
  /** Oximeters give their files endings of their own, so tables have none. */
  accept?: string;
  onDone: () => void;
  close: () => void;
  /** The options, told whether the service has refused the file once. */
  children: (refused: boolean) => ComponentChildren;
}

function UploadForm({ path, label, accept, onDone, close, children }: UploadFormProps) {
  const [sent, setSent] = useState<number | null>(null);
  const [refused, setRefused] = useState(false);
  const [warnings, setWarnings] = useState<string[]>([]);

  async function submit(form: FormData): Promise<void> {
    form.set("starts_at", moment(form, "starts_at") ?? "");
    if (form.has("extinction")) form.set("extinction", await extinctionText(form));
    try {
      const answer = await upload<{ items?: unknown[]; warnings: string[] }>(path, form, setSent);
      onDone();
      // A recording's warnings stay on its page. Those of imported trends are shown only here.
      if (answer.items && answer.warnings.length) setWarnings(answer.warnings);
      else close();
    } catch (error) {
      setRefused(true);
      throw error;
    } finally {
      setSent(null);
    }
  }

  if (warnings.length) {
    return (
      <Form action="Done" onSubmit={async () => close()}>
        <p>The file was imported.</p>
        <Warnings warnings={warnings} />
      </Form>
    );
  }
  return (
    <Form action="Upload" onSubmit={submit}>
      <Field label={label}>
        <input name="file" type="file" accept={accept} required />
      </Field>
      {children(refused)}
      {sent !== null && <progress aria-label="Uploading" value={sent} />}
    </Form>
  );
}

function TimeFields({ startHint }: { startHint: string }) {
  return (
    <>
      <Field label="Time zone of the file">
        <input name="time_zone" defaultValue={Intl.DateTimeFormat().resolvedOptions().timeZone} />
      </Field>
      <Field label="Starts at" hint={startHint}>
        <input name="starts_at" type="datetime-local" step={1} />
      </Field>
    </>
  );
}

export function UploadRecordingButton({ patientId, onDone }: UploadProps) {
  return (
    <DialogButton label="Upload a recording">
      {(close) => (
        <UploadForm
          path={`/patients/${patientId}/imports`}
          label="EDF or BDF file"
          accept=".edf,.bdf,.rec"
          onDone={onDone}
          close={close}
        >
          {(refused) => (
            <SourceFields needed={refused}>
              <TimeFields startHint="In place of the file's own start." />
            </SourceFields>
          )}
        </UploadForm>
      )}
    </DialogButton>
  );
}

const CSV_CHOICES = {
  date_order: ["Date order", { day_first: "Day first", month_first: "Month first" }],
  time_unit: ["Time unit", { s: "Seconds", min: "Minutes", h: "Hours" }],
  decimal_mark: ["Decimal mark", { ".": "Point", ",": "Comma" }],
} as const;

/** What was measured elsewhere: a table of trends, or raw NIRS light. */
export function UploadTrendButton(props: UploadProps) {
  return (
    <>
      <TableButton {...props} />
      <SnirfButton {...props} />
    </>
  );
}

function SnirfButton({ patientId, onDone }: UploadProps) {
  return (
    <DialogButton label="Import raw NIRS">
      {(close) => (
        <UploadForm
          path={`/patients/${patientId}/nirs`}
          label="SNIRF file"
          accept=".snirf"
          onDone={onDone}
          close={close}
        >
          {(refused) => (
            <details open={refused || undefined}>
              <summary>Optics and time</summary>
              <LightFields />
              <TimeFields startHint="In place of the file's own start." />
            </details>
          )}
        </UploadForm>
      )}
    </DialogButton>
  );
}

function TableButton({ patientId, onDone }: UploadProps) {
  return (
    <DialogButton label="Import a trend" title="Import a trend, such as BSN or an oximeter's export">
      {(close) => (
        <UploadForm
          path={`/patients/${patientId}/outside-trends`}
          label="CSV file, with a time column and columns of numbers"
          onDone={onDone}
          close={close}
        >
          {(refused) => (
            <details open={refused || undefined}>
              <summary>If the file is ambiguous</summary>
              <div class="fields">
                {Object.entries(CSV_CHOICES).map(([name, [label, options]]) => (
                  <Field key={name} label={label}>
                    <select name={name}>
                      {Object.entries({ "": "Work it out", ...options }).map(([value, words]) => (
                        <option key={value} value={value}>
                          {words}
                        </option>
                      ))}
                    </select>
                  </Field>
                ))}
              </div>
              <Field label="Columns of cerebral saturation" hint="If their names do not say, with commas between.">
                <input name="cerebral" autocomplete="off" />
              </Field>
              <TimeFields startHint="What elapsed times count from." />
            </details>
          )}
        </UploadForm>
      )}
    </DialogButton>
  );
}
