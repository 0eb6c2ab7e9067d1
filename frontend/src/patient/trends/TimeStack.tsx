import type { ComponentChildren } from "preact";
import { useRef } from "preact/hooks";
import { useSize } from "../../charts/Canvas";
import { clamp, clockWithSeconds } from "../../format";
import type { Chart } from "../useChart";
import { hoverS, moveCursor, pan, returnToLive, spanOf, type View, zoom } from "../view";
import { Cursor, Landmarks } from "./Landmarks";
import { TimeAxis } from "./TimeAxis";

export interface Shared {
  chart: Chart;
  view: View;
}

const DRAG_FROM_PX = 5;

function onKey(view: View, event: KeyboardEvent): void {
  const spanS = spanOf(view);
  const stepS = Math.max(10, spanS / (event.shiftKey ? 20 : 200));
  const actions: Record<string, () => void> = {
    ArrowLeft: () => moveCursor(view, view.focusS - stepS),
    ArrowRight: () => moveCursor(view, view.focusS + stepS),
    PageUp: () => pan(view, -spanS / 2),
    PageDown: () => pan(view, spanS / 2),
    "+": () => zoom(view, spanS / 2),
    "=": () => zoom(view, spanS / 2),
    "-": () => zoom(view, spanS * 2),
    Home: () => moveCursor(view, view.firstS),
    End: returnToLive,
    Escape: returnToLive,
  };
  if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  actions[event.key]?.();
}

/** Trends above one another on one time axis, under one cursor. Tap to place it, drag to move along. */
export function TimeStack({ chart, view, label, children }: Shared & { label: string; children: ComponentChildren }) {
  const { ref, width } = useSize<HTMLDivElement>();
  const press = useRef<{ x: number; view: View; dragged: boolean } | null>(null);
  const { startS, endS } = view.range;
  const timeAt = (event: MouseEvent) =>
    startS + clamp((event.clientX - (ref.current?.getBoundingClientRect().left ?? 0)) / width, 0, 1) * spanOf(view);

  function onMove(event: PointerEvent): void {
    const held = press.current;
    hoverS.value = event.pointerType === "mouse" && !held ? timeAt(event) : null;
    if (!held) return;
    held.dragged ||= Math.abs(event.clientX - held.x) > DRAG_FROM_PX;
    if (held.dragged) pan(held.view, ((held.x - event.clientX) / width) * spanOf(held.view));
  }

  return (
    <div class="stack">
      <TimeAxis range={view.range} bornAt={chart.patient.born_at} widthPx={width} />
      {children}
      <div
        ref={ref}
        class="overlay"
        role="slider"
        tabIndex={0}
        aria-label={`Time cursor of ${label}. Arrows move it, plus and minus zoom, End returns to live.`}
        aria-valuemin={startS}
        aria-valuemax={endS}
        aria-valuenow={clamp(view.focusS, startS, endS)}
        aria-valuetext={view.cursorS === null ? "newest" : clockWithSeconds(view.cursorS)}
        onKeyDown={(event) => onKey(view, event)}
        onPointerDown={(event) => {
          event.currentTarget.setPointerCapture(event.pointerId);
          press.current = event.button === 0 ? { x: event.clientX, view, dragged: false } : null;
        }}
        onPointerMove={onMove}
        onPointerUp={(event) => {
          if (press.current && !press.current.dragged) moveCursor(view, timeAt(event));
          press.current = null;
        }}
        onPointerCancel={() => (press.current = null)}
        onPointerLeave={() => (hoverS.value = null)}
        onWheel={(event) => {
          // A trackpad's pinch arrives as a wheel with Ctrl held. A plain wheel scrolls the page.
          if (!event.ctrlKey) return;
          event.preventDefault();
          zoom(view, spanOf(view) * Math.exp(clamp(event.deltaY, -50, 50) / 100), timeAt(event));
        }}
      >
        <Landmarks chart={chart} view={view} />
        <Cursor view={view} />
      </div>
    </div>
  );
}
