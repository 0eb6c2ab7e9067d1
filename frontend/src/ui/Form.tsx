import type { ComponentChildren } from "preact";
import { iso } from "../format";
import { Problem } from "./Notice";
import { useAction } from "./useAction";

interface FormProps {
  action: string;
  onSubmit: (form: FormData) => Promise<unknown>;
  children?: ComponentChildren;
}

/** If the service refuses, its reason is shown and all that was typed stays. */
export function Form({ action, onSubmit, children }: FormProps) {
  const { busy, error, run } = useAction();
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        const form = new FormData(event.currentTarget);
        run(() => onSubmit(form));
      }}
    >
      {children}
      <Problem message={error} />
      <button type="submit" class="primary" disabled={busy}>
        {busy ? "Working…" : action}
      </button>
    </form>
  );
}

export function Field({ label, hint, children }: { label: string; hint?: string; children: ComponentChildren }) {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is the child
    <label class="field">
      <span>{label}</span>
      {children}
      {hint && <small class="hint">{hint}</small>}
    </label>
  );
}

/** These read a field, giving null for one left empty. */
export const text = (form: FormData, name: string): string | null => String(form.get(name) ?? "").trim() || null;

export function number(form: FormData, name: string): number | null {
  const value = text(form, name);
  return value === null ? null : Number(value);
}

export function moment(form: FormData, name: string): string | null {
  const value = text(form, name);
  return value && iso(new Date(value).getTime() / 1000);
}
