import type { ComponentChildren } from "preact";
import type { Point } from "../../api/points";
import type { TrendRequest } from "../../api/useTrend";
import { paintLine } from "../../charts/painters";
import type { Scale } from "../../charts/scales";
import type { Shared } from "./TimeStack";
import { Reading, Track, useViewTrend } from "./Track";

interface LineTrackProps extends Shared {
  request: TrendRequest;
  /** By default the catalog's. */
  title?: string;
  scale: (values: number[]) => Scale;
  times?: number;
  size?: "tall";
  reading: (point: Point & { value: number }) => ComponentChildren;
  children?: ComponentChildren;
}

export function LineTrack({ request, title, scale, times, size, reading, children, ...shared }: LineTrackProps) {
  const trend = useViewTrend(shared, request);
  const values = trend.points.flatMap((point) =>
    [point.value, point.minimum, point.maximum].filter((value) => value != null),
  );
  return (
    <Track
      title={title ?? shared.chart.catalog[request.metric]?.title ?? request.metric}
      view={shared.view}
      trends={[trend]}
      scale={scale(values)}
      times={times}
      size={size}
      paint={(plot) => paintLine(plot, trend.points, "ink")}
    >
      {children}
      <Reading view={shared.view} trend={trend}>
        {reading}
      </Reading>
    </Track>
  );
}
