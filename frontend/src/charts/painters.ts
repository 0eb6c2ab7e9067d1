/** The marks that trends are drawn with. None of them joins points across a gap. */
import { type Point, runs } from "../api/points";
import type { TimeRange } from "../api/useTrend";
import type { Surface } from "./Canvas";
import { AEEG_SCALE, type Scale, timeShare } from "./scales";

export interface Plot extends Surface {
  x: (timeS: number) => number;
  y: (value: number) => number;
}

export function plotOn(surface: Surface, range: TimeRange, scale?: Scale): Plot {
  return {
    ...surface,
    x: (timeS) => timeShare(range, timeS) * surface.width,
    y: (value) => 1 + (1 - (scale?.share(value) ?? 0)) * (surface.height - 2),
  };
}

export function paintGrid({ context, width, y, colour }: Plot, scale: Scale): void {
  for (const tick of scale.ticks) {
    context.fillStyle = colour(scale.limits?.includes(tick) ? "limit" : "grid");
    context.fillRect(0, Math.round(y(tick) - 0.5), width, 1);
  }
}

type Reading = (point: Point) => number | null | undefined;

export function paintBand(plot: Plot, points: Point[], low: Reading, high: Reading, colour: string, alpha = 1): void {
  const { context, x, y } = plot;
  context.beginPath();
  for (const run of runs(points, (point) => low(point) != null && high(point) != null)) {
    const [first] = run as [Point];
    context.moveTo(x(first.fromS), y(low(first) ?? 0));
    context.lineTo(x(first.fromS), y(high(first) ?? 0));
    for (const point of run) context.lineTo(x(point.timeS), y(high(point) ?? 0));
    for (const point of run.toReversed()) context.lineTo(x(point.timeS), y(low(point) ?? 0));
  }
  context.globalAlpha = alpha;
  context.fillStyle = plot.colour(colour);
  context.fill();
  context.globalAlpha = 1;
}

/** A line, dashed where it is provisional. Where points were thinned, a tint shows the range between them. */
export function paintLine(plot: Plot, points: Point[], colour: string, widthPx = 1.75): void {
  const { context, x, y } = plot;
  paintBand(
    plot,
    points,
    (point) => point.minimum,
    (point) => point.maximum,
    colour,
    0.35,
  );
  context.strokeStyle = plot.colour(colour);
  context.lineWidth = widthPx;
  context.lineJoin = "round";
  for (const provisional of [false, true]) {
    context.setLineDash(provisional ? [3, 4] : []);
    context.beginPath();
    for (const run of runs(points, (point) => point.value !== null && !!point.provisional === provisional)) {
      const [first] = run as [Point];
      context.moveTo(Math.min(x(first.fromS), x(first.timeS) - 1), y(first.value ?? 0));
      for (const point of run) context.lineTo(x(point.timeS), y(point.value ?? 0));
    }
    context.stroke();
  }
  context.setLineDash([]);
}

export interface Shade {
  colour: string;
  text?: string;
  textColour?: string;
}

/** A row of coloured runs, each named where there is room. */
export function paintStrip<Value>(
  plot: Plot,
  points: Point<Value>[],
  shadeOf: (point: Point<Value>) => Shade | null,
  top = 0,
  height = plot.height,
): void {
  const { context, x, width } = plot;
  const shades = new Map(points.map((point) => [point, JSON.stringify(shadeOf(point))]));
  context.textBaseline = "middle";
  for (const key of new Set(shades.values())) {
    const shade: Shade | null = JSON.parse(key);
    for (const run of shade ? runs(points, (point) => shades.get(point) === key) : []) {
      const left = Math.max(0, x(run[0]?.fromS ?? 0));
      const right = Math.min(width, x(run.at(-1)?.timeS ?? 0));
      context.fillStyle = plot.colour(shade?.colour ?? "");
      context.fillRect(left, top, Math.max(right - left, right > 0 ? 1.5 : 0), height);
      if (shade?.text && context.measureText(shade.text).width + 10 < right - left) {
        context.fillStyle = plot.colour(shade.textColour ?? "text");
        context.fillText(shade.text, left + 5, top + height / 2 + 0.5);
      }
    }
  }
}

/** Underlines the values that overlap flagged rhythmic activity. */
export function paintRhythmicMarks<Value>(plot: Plot, points: Point<Value>[]): void {
  paintStrip(plot, points, (point) => (point.rhythmic ? { colour: "finding" } : null), 0, 4);
}

export type Rgba = [number, number, number, number];

export function channelsOf(hex: string): [number, number, number] {
  const digits = hex
    .trim()
    .slice(1)
    .replace(/^(.)(.)(.)$/, "$1$1$2$2$3$3");
  return [0, 2, 4].map((place) => Number.parseInt(digits.slice(place, place + 2), 16)) as [number, number, number];
}

/** Each point's array as a column of pixels, the first entry at the bottom. */
export function paintColumns(
  plot: Plot,
  points: Point<number[]>[],
  pixelsOf: (point: Point<number[]>) => Rgba[],
): void {
  const columns = points.map((point) => (point.value ? pixelsOf(point) : []));
  const rows = Math.max(0, ...columns.map((column) => column.length));
  const width = Math.ceil(plot.width);
  if (!rows) return;
  const image = new ImageData(width, rows);
  points.forEach((point, place) => {
    const left = Math.floor(plot.x(point.fromS));
    const right = Math.min(width, Math.max(left + 1, Math.floor(plot.x(point.timeS))));
    columns[place]?.forEach((pixel, row) => {
      for (let column = Math.max(0, left); column < right; column++) {
        const offset = 4 * ((rows - 1 - row) * width + column);
        // Where points share a pixel, a faint one never rubs out a strong one.
        if (pixel[3] >= (image.data[offset + 3] ?? 0)) image.data.set(pixel, offset);
      }
    });
  });
  const sheet = new OffscreenCanvas(width, rows);
  sheet.getContext("2d")?.putImageData(image, 0, 0);
  plot.context.drawImage(sheet, 0, 1, width, plot.height - 2);
}

/** A line around the cells that are flagged, over the picture that `paintColumns` draws. */
export function paintOutline(
  plot: Plot,
  points: Point<number[]>[],
  flagsOf: (point: Point<number[]>) => (number | null)[] | null,
  colour: string,
): void {
  const { context, x, height } = plot;
  context.fillStyle = plot.colour(colour);
  for (const run of runs(points, (point) => !!flagsOf(point))) {
    const columns = run.map((point) => flagsOf(point) ?? []);
    run.forEach((point, place) => {
      const flags = columns[place] ?? [];
      const [left, right, rowPx] = [x(point.fromS), x(point.timeS), (height - 2) / flags.length];
      flags.forEach((flag, row) => {
        if (!flag) return;
        const top = height - 1 - (row + 1) * rowPx;
        if (!flags[row + 1]) context.fillRect(left, top - 1, right - left + 0.5, 2);
        if (!flags[row - 1]) context.fillRect(left, top + rowPx - 1, right - left + 0.5, 2);
        if (!columns[place - 1]?.[row]) context.fillRect(left - 1, top - 1, 2, rowPx + 2);
        if (!columns[place + 1]?.[row]) context.fillRect(right - 1, top - 1, 2, rowPx + 2);
      });
    });
  }
}

/** The band between the margins, darkened where the aEEG spends most time. Brief excursions stay visible. */
export function paintAeeg(plot: Plot, points: Point<number[]>[]): void {
  const ink = channelsOf(plot.colour("ink"));
  paintColumns(plot, points, ({ value, lower_uv, upper_uv }) => {
    const density = value ?? [];
    const [lowest, highest] = [lower_uv, upper_uv].map((uv) => AEEG_SCALE.share(uv ?? 0) * density.length) as [
      number,
      number,
    ];
    const peak = Math.max(...density);
    return density.map((share, bin) => {
      const base = bin + 1 > lowest && bin < highest ? 0.55 : share > 0 ? 0.16 : 0;
      return [...ink, 255 * Math.min(1, base + 0.5 * Math.sqrt(share / peak))];
    });
  });
  paintRhythmicMarks(plot, points);
}

/** From the chart's background through blue to the text colour, with no alarm colour on the way. */
export function heat(colour: Surface["colour"]): (share: number) => Rgba {
  const stops = ["heat-0", "heat-1", "heat-2", "heat-3"].map((name) => channelsOf(colour(name)));
  const table = Array.from({ length: 97 }, (_, step) => {
    const below = Math.min(2, Math.floor(step / 32));
    const blend = (channel: number) => {
      const [from = 0, to = 0] = [stops[below]?.[channel], stops[below + 1]?.[channel]];
      return from + (to - from) * (step / 32 - below);
    };
    return [blend(0), blend(1), blend(2), 255] as Rgba;
  });
  return (share) => table[Math.round(96 * Math.min(Math.max(share, 0), 1))] ?? [0, 0, 0, 0];
}
