import type { ComponentChildren } from "preact";
import { route, setQuery } from "../shell/route";

interface FoldProps {
  name: string;
  title: string;
  summary?: string;
  children: ComponentChildren;
}

/** A section that unfolds. The address keeps which are open, and a closed one loads nothing. */
export function Fold({ name, title, summary, children }: FoldProps) {
  const opened = route.value.query.get("open")?.split(" ") ?? [];
  const open = opened.includes(name);
  const toggle = () =>
    setQuery({ open: (open ? opened.filter((other) => other !== name) : [...opened, name]).join(" ") });
  return (
    <section class="card fold">
      <h2>
        <button type="button" aria-expanded={open} onClick={toggle}>
          {title} <span class="hint">{summary}</span>
        </button>
      </h2>
      {open && children}
    </section>
  );
}
