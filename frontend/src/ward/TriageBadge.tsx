import type { Triage } from "../api/types";

export const TRIAGE_WORDS: Record<Triage["state"], string> = {
  urgent_review: "Urgent review",
  review: "Review",
  not_enough_signal: "Not enough signal",
  no_concern_found: "No concern found",
};

const SHAPES: Record<Triage["state"], string> = {
  urgent_review: "▲▲",
  review: "▲",
  not_enough_signal: "?",
  no_concern_found: "○",
};

const DIRECTIONS = { improving: "↗ improving", worsening: "↘ worsening", steady: "→ steady", unknown: "" };

export function TriageBadge({ triage }: { triage: Triage }) {
  return (
    <p class={`triage ${triage.state}`}>
      <strong>
        <span aria-hidden="true">{SHAPES[triage.state]}</span> {TRIAGE_WORDS[triage.state]}
      </strong>
      <span class="direction" title="Over the last hour">
        {DIRECTIONS[triage.direction]}
      </span>
    </p>
  );
}
