import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { upload } from "../api/client";
import { DialogButton } from "../ui/Dialog";
import { Field, Form, moment } from "../ui/Form";
import { SourceFields } from "./SourceFields";

interface UploadProps {
  patientId: string;
  onDone: () => void;
}

interface UploadFormProps {
  path: string;
  label: string;
  accept: string;
  onDone: () => void;
  /** The options, told whether the service has refused the file once. */
  children: (refused: boolean) => ComponentChildren;
}

function UploadForm({ path, label, accept, onDone, children }: UploadFormProps) {
  const [sent, setSent] = useState<number | null>(null);
  const [refused, setRefused] = useState(false);

  async function submit(form: FormData): Promise<void> {
    form.set("starts_at", moment(form, "starts_at") ?? "");
    try {
      await upload(path, form, setSent);
      onDone();
    } catch (error) {
      setRefused(true);
      throw error;
    } finally {
      setSent(null);
    }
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
          onDone={() => [onDone(), close()]}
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

export function UploadTrendButton({ patientId, onDone }: UploadProps) {
  return (
    <DialogButton label="Import a trend" title="Import a trend, such as BSN">
      {(close) => (
        <UploadForm
          path={`/patients/${patientId}/outside-trends`}
          label="CSV file, with a time column and columns of numbers"
          accept=".csv,.tsv,.txt"
          onDone={() => [onDone(), close()]}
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
              <TimeFields startHint="What elapsed times count from." />
            </details>
          )}
        </UploadForm>
      )}
    </DialogButton>
  );
}
