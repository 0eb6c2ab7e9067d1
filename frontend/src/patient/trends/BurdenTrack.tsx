import type { Point } from "../../api/points";
import { paintBand, paintLine } from "../../charts/painters";
import { linear, type Scale } from "../../charts/scales";
import { duration, HOUR_S, MINUTE_S } from "../../format";
import { lastFlagged } from "../../ward/burdenWords";
import type { Chart } from "../useChart";
import type { Shared } from "./TimeStack";
import { Caption, Reading, Track, useViewTrend } from "./Track";

const STATUS_MINUTES = 30;

export const hasBurden = ({ bed, events }: Chart): boolean =>
  !!bed?.seizures?.burden_s || events.some((event) => event.kind === "rhythmic");

/** A minute or two would be lost on the scale of a whole hour. */
function scaleOf(points: Point[]): Scale {
  const highest = Math.max(0, ...points.map((point) => point.value ?? 0));
  return { ...linear(0, [10, 20].find((top) => top >= highest) ?? 60), limits: [STATUS_MINUTES] };
}

function describe({ value, reason, total_s, max_hourly_burden_s, since_last_s, scored_s }: Point): string {
  const figures =
    total_s && since_last_s != null
      ? [`Total ${duration(total_s)}`, `worst hour ${duration(max_hourly_burden_s ?? 0)}`, lastFlagged(since_last_s)]
      : [];
  if (value === null) return [...figures, `Not scored: ${reason}`].join(" · ");
  const partly = (scored_s ?? 0) < HOUR_S ? [`${duration(scored_s ?? 0)} of the hour scored`] : [];
  return [...(figures.length ? figures : ["Nothing flagged so far"]), ...partly].join(" · ");
}

export function BurdenTrack(shared: Shared) {
  const trend = useViewTrend(shared, { metric: "seizure_burden" });
  return (
    <Track
      title="Seizure burden"
      view={shared.view}
      trends={[trend]}
      scale={scaleOf(trend.points)}
      paint={(plot) => {
        paintBand(
          plot,
          trend.points,
          () => 0,
          (point) => point.value,
          "finding",
          0.3,
        );
        paintLine(plot, trend.points, "finding");
      }}
      caption={<Caption view={shared.view} trend={trend} describe={describe} />}
    >
      <span class="hint">in the hour before</span>
      <Reading view={shared.view} trend={trend} terse>
        {(point) => (
          <>
            {point.value ? duration(Math.round(point.value * MINUTE_S)) : "0 min"}{" "}
            {!!point.possible_status && <small>possible status</small>}
          </>
        )}
      </Reading>
    </Track>
  );
}
