import { send } from "../api/client";
import type { NewEntry } from "../api/types";
import { clockWithSeconds, iso } from "../format";
import { DialogButton } from "../ui/Dialog";
import { Field, Form, text } from "../ui/Form";
import { Problem } from "../ui/Notice";
import { useAction } from "../ui/useAction";

const QUICK = {
  handling: "Handling",
  medication: "Medication",
  feeding: "Feeding",
  seizure: "Possible seizure",
} as const;

interface MarkerProps {
  patientId: string;
  /** Null is now. */
  atS: number | null;
  onDone: () => void;
}

/** Two taps: this button, and what happened. */
export function MarkerButton({ patientId, atS, onDone }: MarkerProps) {
  const { busy, error, run } = useAction();

  async function add(category: keyof typeof QUICK | "other", words: string): Promise<void> {
    const entry: NewEntry = {
      at: atS === null ? null : iso(atS),
      content: { kind: "note", category, text: words },
    };
    await send("POST", `/patients/${patientId}/entries`, entry);
    onDone();
  }

  return (
    <DialogButton
      label="Marker"
      title={atS === null ? "Mark now" : `Mark ${clockWithSeconds(atS)}, at the cursor`}
      class="primary"
    >
      {(close) => (
        <>
          <div class="quick-markers">
            {Object.entries(QUICK).map(([category, words]) => (
              <button
                key={category}
                type="button"
                disabled={busy}
                onClick={() => run(() => add(category as keyof typeof QUICK, words).then(close))}
              >
                {words}
              </button>
            ))}
          </div>
          <Problem message={error} />
          <Form action="Add note" onSubmit={(form) => add("other", text(form, "text") ?? "").then(close)}>
            <Field label="Or in your own words">
              <input name="text" required maxLength={2000} autocomplete="off" />
            </Field>
          </Form>
        </>
      )}
    </DialogButton>
  );
}
