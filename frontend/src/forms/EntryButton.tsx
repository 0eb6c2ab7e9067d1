import { useState } from "preact/hooks";
import { send } from "../api/client";
import { nowS } from "../api/live";
import type { Entry, NewEntry } from "../api/types";
import { localInput, sentence, unixS } from "../format";
import { DialogButton } from "../ui/Dialog";
import { Field, Form, moment, number, text } from "../ui/Form";
import { readSarnat, SarnatFields } from "./SarnatFields";

type Content = NewEntry["content"];

export const ENTRY_TITLES: Record<Content["kind"], string> = {
  sarnat: "Sarnat exam",
  blood_gas: "Blood gas",
  cooling: "Cooling time",
  note: "Note",
};
const COOLING_STEPS = ["cooling_started", "rewarming_started", "rewarming_finished"] as const;

function read(kind: Content["kind"], form: FormData, before?: Content): Content {
  switch (kind) {
    case "sarnat":
      return readSarnat(form);
    case "blood_gas":
      return { kind, ph: number(form, "ph"), base_deficit_mmol_l: number(form, "base_deficit") };
    case "cooling":
      return { kind, step: text(form, "step") as (typeof COOLING_STEPS)[number] };
    case "note":
      return {
        kind,
        category: before?.kind === "note" ? before.category : "other",
        text: text(form, "text") ?? "",
      };
  }
}

function Fields({ content }: { content: Partial<Content> }) {
  switch (content.kind) {
    case "sarnat":
      return <SarnatFields exam={content as Extract<Content, { kind: "sarnat" }>} />;
    case "blood_gas":
      return (
        <div class="fields">
          <Field label="pH">
            <input name="ph" type="number" step={0.01} min={6} max={8} defaultValue={String(content.ph ?? "")} />
          </Field>
          <Field label="Base deficit, mmol/L" hint="A base excess of −16 is 16.">
            <input
              name="base_deficit"
              type="number"
              step={0.1}
              min={-30}
              max={50}
              defaultValue={String(content.base_deficit_mmol_l ?? "")}
            />
          </Field>
        </div>
      );
    case "cooling":
      return (
        <Field label="What happened">
          <select name="step">
            {COOLING_STEPS.map((step) => (
              <option key={step} value={step} selected={content.step === step}>
                {sentence(step)}
              </option>
            ))}
          </select>
        </Field>
      );
    default:
      return (
        <Field label="Text">
          <input name="text" required maxLength={2000} defaultValue={"text" in content ? content.text : ""} />
        </Field>
      );
  }
}

interface EntryProps {
  patientId: string;
  kind: Content["kind"];
  /** The entry that this one corrects. */
  earlier?: Entry;
  onDone: () => void;
}

export function EntryButton(props: EntryProps) {
  const title = ENTRY_TITLES[props.kind];
  return (
    <DialogButton label={props.earlier ? "Correct" : title} title={title}>
      {(close) => <EntryForm {...props} close={close} />}
    </DialogButton>
  );
}

function EntryForm({ patientId, kind, earlier, onDone, close }: EntryProps & { close: () => void }) {
  const [offered] = useState(() => localInput(earlier ? unixS(earlier.at) : nowS.peek()));
  const before = earlier?.content as Content | undefined;

  async function save(form: FormData): Promise<void> {
    const entry: NewEntry = {
      at: text(form, "at") === offered ? null : moment(form, "at"),
      content: read(kind, form, before),
    };
    await send(earlier ? "PUT" : "POST", `/patients/${patientId}/entries${earlier ? `/${earlier.id}` : ""}`, entry);
    onDone();
    close();
  }

  return (
    <Form action="Save" onSubmit={save}>
      <Fields content={before ?? { kind }} />
      <Field label="When">
        <input name="at" type="datetime-local" required defaultValue={offered} />
      </Field>
    </Form>
  );
}
