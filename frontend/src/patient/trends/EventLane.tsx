import { Fragment } from "preact";
import { timeShare } from "../../charts/scales";
import { sentence, unixS } from "../../format";
import { inSight, stretch } from "./Landmarks";
import type { Shared } from "./TimeStack";

/** Markers closer than this share of the width are drawn as one. */
const RESOLUTION = 0.002;

/** Cooling phases behind, and markers and rhythmic episodes in front. However brief, each keeps a mark. */
export function EventLane({ chart, view }: Shared) {
  const { range } = view;
  const marks = chart.events
    .map((event) => ({ ...event, fromS: unixS(event.at), toS: unixS(event.at) + (event.duration_s ?? 0) }))
    .filter((event) => event.kind !== "gap" && inSight(range, event.fromS, event.toS));
  const distinct = [
    ...new Map(
      marks.map((mark) => [`${mark.kind}${Math.round(timeShare(range, mark.fromS) / RESOLUTION)}`, mark]),
    ).values(),
  ];
  return (
    <div class="track strip">
      <div class="legend">
        <h3>Events</h3>
      </div>
      <div class="plot lane">
        {chart.record.cooling.map(({ phase, start, end }) => {
          const span = [unixS(start), end ? unixS(end) : view.edgeS] as const;
          return (
            inSight(range, ...span) && (
              <span key={start} class={`phase ${phase}`} style={stretch(range, ...span)}>
                {sentence(phase)}
              </span>
            )
          );
        })}
        {distinct.map((mark, place) => (
          <Fragment key={`${mark.kind}${mark.at}`}>
            <span class={`event-mark ${mark.kind}`} style={stretch(range, mark.fromS, mark.toS)} />
            <span
              class="event-text"
              style={stretch(range, mark.toS, Math.max(mark.toS, distinct[place + 1]?.fromS ?? range.endS))}
            >
              <span>{mark.kind === "rhythmic" ? "Rhythmic" : mark.text}</span>
            </span>
          </Fragment>
        ))}
      </div>
    </div>
  );
}
