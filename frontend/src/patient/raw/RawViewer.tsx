import { useEffect, useRef } from "preact/hooks";
import { type Frame, frameEndS, sampleCount } from "../../api/frames";
import { Canvas } from "../../charts/Canvas";
import { clamp, clockWithSeconds, day } from "../../format";
import { choice } from "../../shell/route";
import { Select } from "../../ui/Select";
import { isStale } from "../../ward/bedWords";
import type { Shared } from "../trends/TimeStack";
import { moveCursor, recordingAt } from "../view";
import { applyFilters, type FilterChoice } from "./filters";
import { type Derived, derive, montagesOf } from "./montages";
import { paintTraces, type Trace } from "./paintTraces";
import { LEAD_IN_S, useLiveEeg, useStoredEeg } from "./useRawEeg";

const ROW_PX = 26;

const hertz = (name: string) => (value: number) => `${name} ${value ? `${value} Hz` : "off"}`;

function traceOf(derived: Derived, stretches: Frame[], startS: number, filters: FilterChoice): Trace {
  const pieces = stretches.map((frame) => {
    const first = clamp(Math.floor((startS - LEAD_IN_S - frame.startS) * frame.rateHz), 0, sampleCount(frame));
    const values = applyFilters(derive(frame.signals, derived, first, sampleCount(frame)), filters, frame.rateHz);
    return { startS: frame.startS + first / frame.rateHz, rateHz: frame.rateHz, values };
  });
  return { name: derived.name, pieces, fitted: !derived.isEeg };
}

/** Raw EEG: live, or around the cursor. */
export function RawViewer({ chart, view }: Shared) {
  const { bed } = chart;
  const live = bed && view.cursorS === null && view.range.following ? bed : null;
  const recording =
    chart.recordings.find((other) => other.id === live?.recording_id) ?? recordingAt(chart.recordings, view.focusS);
  const montages = montagesOf(recording ?? { signals: [] }, Object.keys(live?.background?.faults ?? {}));
  const montage = choice("montage", Object.keys(montages), Object.keys(montages)[0] ?? "");
  const sensitivity = choice("uv", [20, 30, 50, 70, 100, 150, 200, 300, 500], 100);
  const page = choice("page", [5, 10, 15, 20, 30, 60], 20);
  const highPass = choice("highpass", [0, 0.1, 0.3, 0.5, 1, 2], 0.5);
  const lowPass = choice("lowpass", [0, 15, 30, 70], 30);
  const notch = choice("notch", [0, 50, 60], 50);

  // Placing the cursor is asking to see the EEG there.
  const card = useRef<HTMLElement>(null);
  const placed = view.cursorS !== null;
  useEffect(() => {
    if (placed) card.current?.scrollIntoView({ block: "nearest" });
  }, [placed]);

  const pageEndS = view.cursorS === null ? view.focusS : view.cursorS + page.value / 2;
  const streamed = useLiveEeg(live?.recording_id ?? null);
  const stored = useStoredEeg(live ? null : (recording?.id ?? null), pageEndS - page.value, page.value);
  const stretches = (live ? streamed : (stored.data ?? [])).filter((frame) => frame.recordingId === recording?.id);
  // When the signal stops, the page keeps moving, so that a frozen trace is never taken for a live one.
  const newest = live && !isStale(live) && stretches.at(-1);
  const endS = newest ? frameEndS(newest) : pageEndS;
  const startS = endS - page.value;

  const derived = montages[montage.value] ?? [];
  const filters = { highPassHz: highPass.value, lowPassHz: lowPass.value, notchHz: notch.value };
  const hasSignal = stretches.some((frame) => frameEndS(frame) > startS && frame.startS < endS);
  const waiting = live ? !isStale(live) : !stored.data;
  const notice = (!live && stored.error) || (hasSignal ? null : waiting ? "Loading…" : "No signal at this time");
  const step = (pages: number) => moveCursor(view, endS - page.value / 2 + pages * page.value);

  return (
    <section ref={card} class="card raw" data-drawn={hasSignal}>
      <div class="card-head">
        <h2>Raw EEG</h2>
        <span class="raw-time">
          {live
            ? isStale(live)
              ? "Not live"
              : "Live"
            : `${day(startS)} ${clockWithSeconds(startS)} to ${clockWithSeconds(endS)}`}
        </span>
        <span class="hint">Artefacts left in</span>
        <div class="controls">
          <fieldset class="segmented" aria-label="Page">
            <button type="button" aria-label="Previous page" onClick={() => step(-1)}>
              ◀
            </button>
            <button
              type="button"
              aria-label="Next page"
              disabled={endS >= view.edgeS || !!live}
              onClick={() => step(1)}
            >
              ▶
            </button>
          </fieldset>
          <Select label="Montage" bare {...montage} />
          <Select label="Sensitivity" bare {...sensitivity} show={(uv) => `${uv} µV/row`} />
          <Select label="Speed" bare {...page} show={(seconds) => `${seconds} s/page`} />
          <Select label="High-pass" bare {...highPass} show={hertz("HP")} />
          <Select label="Low-pass" bare {...lowPass} show={hertz("LP")} />
          <Select label="Notch" bare {...notch} show={hertz("Notch")} />
        </div>
      </div>
      <div class="plot" style={{ height: `${Math.max(6, derived.length) * ROW_PX}px` }}>
        <Canvas
          label={`Raw EEG, negative up: ${derived.map((trace) => trace.name).join(", ")}`}
          inputs={[
            live ? streamed : stored.data,
            endS,
            JSON.stringify([derived, filters, sensitivity.value, page.value]),
          ]}
          paint={(surface) => {
            const traces = derived.map((each) => traceOf(each, stretches, startS, filters));
            paintTraces(surface, traces, startS, endS, sensitivity.value);
          }}
        />
        {view.cursorS !== null && <div class="cursor" />}
        {notice && <span class="track-notice">{notice}</span>}
      </div>
    </section>
  );
}
