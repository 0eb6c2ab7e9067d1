import type { Point } from "../../api/points";
import { type Plot, paintStrip, type Shade } from "../../charts/painters";
import { fixed } from "../../format";
import type { Shared } from "./TimeStack";
import { Caption, Track, useViewTrend } from "./Track";

const MOSTLY = 0.5;
/** Less than this share gets only a thin mark, so that a second's artefact does not colour half a minute. */
const PARTLY = 0.1;
const MARK_PX = 3;
/** Long enough that what comes and goes keeps one name, and short enough to match a page of raw EEG. */
export const ARTEFACT_WINDOW_S = 30;

/** Without their places, which change too often for a run to keep its label. */
export const kindsIn = (text: string): string[] =>
  text
    .split("; ")
    .map((found) => found.replace(/ (at|on) .*/, ""))
    .toSorted();

function shadeOf({ value, set_aside, removed }: Point): Shade | null {
  if (value === null) return null;
  const cause = set_aside ? `: ${kindsIn(set_aside).join(", ")}` : "";
  if (value >= MOSTLY) return { colour: "aside", text: `Set aside${cause}`, textColour: "background" };
  if (value >= PARTLY || set_aside) return { colour: "aside-tint", text: `Partly set aside${cause}` };
  if (removed) return { colour: "removed", text: `Removed: ${kindsIn(removed).join(", ")}` };
  return { colour: "sound", text: value ? undefined : "None found" };
}

function paintArtefacts(plot: Plot, points: Point[]): void {
  paintStrip(plot, points, shadeOf);
  paintStrip(plot, points, ({ value }) => (value ? { colour: "aside" } : null), plot.height - MARK_PX, MARK_PX);
}

function describe({ value, reason, set_aside, removed }: Point): string {
  if (value === null) return `Unknown: ${reason}`;
  const share = value ? `${fixed(Math.max(value, 0.01), 0, 100)} % set aside` : "Set aside";
  const aside = (value || set_aside) && `${share}: ${set_aside ?? "brief artefact"}`;
  return [aside, removed && `Removed: ${removed}`].filter(Boolean).join(" · ") || "None found";
}

export function ArtefactStrip(shared: Shared) {
  const trend = useViewTrend(shared, { metric: "artefacts", channel: "head", window_s: ARTEFACT_WINDOW_S });
  const found = trend.points.some((point) => point.value || point.set_aside || point.removed);
  return (
    <Track
      title="Artefacts"
      view={shared.view}
      trends={[trend]}
      size="strip"
      paint={(plot) => paintArtefacts(plot, trend.points)}
      caption={found && <Caption view={shared.view} trend={trend} describe={describe} />}
    />
  );
}
