/** Numbers and times as people read them. Times are Unix seconds, shown in the browser's zone. */

export const MINUTE_S = 60;
export const HOUR_S = 3600;
export const DAY_S = 86400;
export const COOLING_WINDOW_S = 6 * HOUR_S;

export const unixS = (iso: string): number => Date.parse(iso) / 1000;
export const iso = (timeS: number): string => new Date(timeS * 1000).toISOString();

function formatter(options: Intl.DateTimeFormatOptions): (timeS: number) => string {
  const format = new Intl.DateTimeFormat(undefined, { hourCycle: "h23", ...options });
  return (timeS) => format.format(timeS * 1000);
}

export const clock = formatter({ hour: "2-digit", minute: "2-digit" });
export const clockWithSeconds = formatter({ hour: "2-digit", minute: "2-digit", second: "2-digit" });
export const day = formatter({ day: "numeric", month: "short" });
export const dayAndClock = formatter({ dateStyle: "medium", timeStyle: "short" });

export function duration(durationS: number): string {
  if (durationS < 2 * MINUTE_S && durationS !== MINUTE_S) return `${Math.round(durationS)} s`;
  const minutes = Math.floor(durationS / MINUTE_S);
  const hours = Math.floor(minutes / 60);
  if (hours === 0) return `${minutes} min`;
  return minutes % 60 && hours < 24 ? `${hours} h ${String(minutes % 60).padStart(2, "0")} min` : `${hours} h`;
}

export function fixed(value: number | null | undefined, digits = 0, scale = 1): string {
  return value == null ? "–" : (value * scale).toFixed(digits);
}

export function significant(value: number | null | undefined): string {
  return value == null ? "–" : String(Number(value.toPrecision(Math.abs(value) >= 100 ? 3 : 2)));
}

export function sentence(snakeCase: string): string {
  return snakeCase.charAt(0).toUpperCase() + snakeCase.slice(1).replaceAll("_", " ");
}

/** The value of a `datetime-local` input. */
export function localInput(timeS: number): string {
  return iso(timeS - new Date(timeS * 1000).getTimezoneOffset() * MINUTE_S).slice(0, 16);
}

export const clamp = (value: number, lowest: number, highest: number): number =>
  Math.min(Math.max(value, lowest), highest);
