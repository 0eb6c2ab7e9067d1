import { duration } from "../../format";
import { isStale } from "../../ward/bedWords";
import { pan, returnToLive, SPANS_S, spanOf, zoom } from "../view";
import type { Shared } from "./TimeStack";

export function TimeControls({ chart, view }: Shared) {
  const spanS = spanOf(view);
  const atEdge = view.range.following && view.cursorS === null;
  const edge = !chart.bed ? "At the end" : isStale(chart.bed) ? "Not live" : "● Live";
  return (
    <div class="controls time-controls">
      <fieldset class="segmented" aria-label="Span">
        {SPANS_S.map((optionS) => (
          <button key={optionS} type="button" aria-pressed={optionS === spanS} onClick={() => zoom(view, optionS)}>
            {duration(optionS)}
          </button>
        ))}
      </fieldset>
      <fieldset class="segmented" aria-label="Move">
        <button type="button" aria-label="Earlier" onClick={() => pan(view, -spanS / 2)}>
          ◀
        </button>
        <button type="button" aria-label="Later" disabled={view.range.following} onClick={() => pan(view, spanS / 2)}>
          ▶
        </button>
      </fieldset>
      <button type="button" class={atEdge ? "edge" : "primary"} disabled={atEdge} onClick={returnToLive}>
        {atEdge ? edge : chart.bed ? "Return to live" : "Return to the end"}
      </button>
    </div>
  );
}
