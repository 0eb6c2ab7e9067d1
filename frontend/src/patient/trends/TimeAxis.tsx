import type { TimeRange } from "../../api/useTrend";
import { clockTicks, tickStepS, ticksFrom, timeShare } from "../../charts/scales";
import { clock, day, HOUR_S, MINUTE_S, unixS } from "../../format";

const TICK_SPACING_PX = 85;

export const leftAt = (range: TimeRange, timeS: number) => ({ left: `${100 * timeShare(range, timeS)}%` });

function lifeLabel(ageS: number): string {
  const minutes = Math.round((ageS % HOUR_S) / MINUTE_S);
  return `${Math.floor(ageS / HOUR_S)} h${minutes ? ` ${String(minutes).padStart(2, "0")}` : ""}`;
}

/** Clock time, and under it hours of life, each ticked at its own round numbers. */
export function TimeAxis({ range, bornAt, widthPx }: { range: TimeRange; bornAt?: string | null; widthPx: number }) {
  const stepS = tickStepS(range, widthPx / TICK_SPACING_PX);
  const clear = (timeS: number) => Math.min(timeShare(range, timeS), 1 - timeShare(range, timeS)) * widthPx > 18;
  const bornS = bornAt ? Math.round(unixS(bornAt)) : null;
  const row = (name: string, ticks: number[], label: (timeS: number) => string) => (
    <div class="track axis" aria-hidden="true">
      <span class="legend">{name}</span>
      <div class="ticks">
        {ticks.filter(clear).map((timeS) => (
          <span key={timeS} style={leftAt(range, timeS)}>
            {label(timeS)}
          </span>
        ))}
      </div>
    </div>
  );
  return (
    <>
      {row(day(range.startS), clockTicks(range, stepS), (timeS) =>
        clock(timeS) === "00:00" ? day(timeS) : clock(timeS),
      )}
      {bornS !== null &&
        row(
          "Hours of life",
          ticksFrom(bornS, stepS, range).filter((timeS) => timeS >= bornS),
          (timeS) => lifeLabel(timeS - bornS),
        )}
    </>
  );
}
