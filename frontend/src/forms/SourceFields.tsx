import type { ComponentChildren } from "preact";
import type { StreamSource } from "../api/types";
import { Field, number, text } from "../ui/Form";

export function readSourceOptions(form: FormData): Pick<StreamSource, "channel_map" | "unit" | "gain"> {
  const pairs = (text(form, "channel_map") ?? "").split(",").filter((pair) => pair.trim());
  if (pairs.some((pair) => !pair.includes("="))) throw new Error("Write the channel map like Ch1=P3, 2=P4.");
  return {
    channel_map: Object.fromEntries(pairs.map((pair) => pair.split("=").map((part) => part.trim()))),
    unit: text(form, "unit"),
    gain: number(form, "gain") ?? 1,
  };
}

/** What settles an ambiguous source. It unfolds by itself once the service has asked for one of them. */
export function SourceFields({ needed, children }: { needed: boolean; children?: ComponentChildren }) {
  return (
    <details open={needed || undefined}>
      <summary>If the source is ambiguous</summary>
      <Field label="Channel map" hint="By label or position, such as Ch1=P3, 2=C3-P3, 9=ignore.">
        <input name="channel_map" autocomplete="off" />
      </Field>
      <div class="fields">
        <Field label="Unit">
          <select name="unit">
            <option value="">As declared</option>
            <option value="uV">µV</option>
            <option value="mV">mV</option>
            <option value="V">V</option>
          </select>
        </Field>
        <Field label="Gain">
          <input name="gain" type="number" step="any" placeholder="1" />
        </Field>
      </div>
      {children}
    </details>
  );
}
