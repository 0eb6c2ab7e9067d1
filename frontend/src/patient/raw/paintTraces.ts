import type { Surface } from "../../charts/Canvas";
import { sideOf } from "../head/positions";

export interface Trace {
  name: string;
  /** Unbroken stretches, in µV. */
  pieces: { startS: number; rateHz: number; values: Float32Array }[];
  /** For a signal that is not EEG: it is sized to its row, and the scale bar does not apply. */
  fitted?: boolean;
}

const LABEL_PX = 56;
const SCALE_BAR_PX = 58;

/** EEG as it is read on paper: negative up, a line for each second, and rows `rowUv` apart. */
export function paintTraces(surface: Surface, traces: Trace[], startS: number, endS: number, rowUv: number): void {
  const { context, width, height, colour } = surface;
  const right = width - SCALE_BAR_PX;
  const x = (timeS: number) => LABEL_PX + ((timeS - startS) / (endS - startS)) * (right - LABEL_PX);
  const rowPx = height / (traces.length + 0.6);

  context.fillStyle = colour("grid");
  for (let second = Math.ceil(startS); second <= endS; second++) context.fillRect(Math.round(x(second)), 0, 1, height);

  context.textBaseline = "middle";
  context.lineJoin = "round";
  traces.forEach((trace, row) => {
    const middle = rowPx * (row + 0.8);
    context.fillStyle = colour("muted");
    context.fillText(trace.name, 4, middle, LABEL_PX - 6);
    context.strokeStyle = colour(trace.fitted ? "muted" : sideOf(trace.name) === "right" ? "trace-right" : "trace");
    context.beginPath();
    for (const { startS: pieceS, rateHz, values } of trace.pieces) {
      const first = Math.max(0, Math.ceil((startS - pieceS) * rateHz));
      const shown = values.subarray(first, Math.max(first, Math.floor((endS - pieceS) * rateHz)));
      const pxPerUv =
        rowPx / (trace.fitted ? 1.5 * shown.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 1) : rowUv);
      let joined = false;
      shown.forEach((value, place) => {
        // A loose electrode would otherwise paint over every other trace.
        const y = middle + Math.max(-2 * rowPx, Math.min(2 * rowPx, value * pxPerUv));
        if (!Number.isNaN(y)) context[joined ? "lineTo" : "moveTo"](x(pieceS + (first + place) / rateHz), y);
        joined = !Number.isNaN(y);
      });
    }
    context.stroke();
  });

  const barTop = height - 22 - rowPx;
  context.fillStyle = colour("text");
  context.fillRect(right + 6, barTop, 2, rowPx);
  context.fillText(`${rowUv} µV`, right + 12, barTop + rowPx / 2);
  context.fillRect(x(endS - 1), height - 6, right - x(endS - 1), 2);
  context.fillText("1 s", right + 6, height - 7);
  context.fillStyle = colour("muted");
  context.fillText("− up", right + 6, 10);
}
