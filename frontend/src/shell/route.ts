/** The address after the # holds the page and its view, so a view can be reloaded, bookmarked and sent. */
import { signal } from "@preact/signals";

function read(): { path: string; query: URLSearchParams } {
  const [path = "", query = ""] = location.hash.replace(/^#((token|invitation)=.*)?/, "").split("?");
  return { path: path || "/", query: new URLSearchParams(query) };
}

export const route = signal(read());
let pendingWrite: number | undefined;

addEventListener("hashchange", () => {
  clearTimeout(pendingWrite);
  route.value = read();
  scrollTo(0, 0);
});

/** Change the view without adding to the browser's history. Null removes a parameter. */
export function setQuery(changes: Record<string, string | number | null>): void {
  const { path } = route.value;
  const query = new URLSearchParams(route.value.query);
  for (const [name, value] of Object.entries(changes)) {
    if (value === null || value === "") query.delete(name);
    else query.set(name, String(value));
  }
  route.value = { path, query };
  // Browsers limit how often the address may change, and a drag would exceed it.
  clearTimeout(pendingWrite);
  pendingWrite = setTimeout(() => history.replaceState(null, "", `#${path}${query.size ? `?${query}` : ""}`), 100);
}

export function queryNumber(name: string): number | null {
  const value = Number(route.value.query.get(name) ?? Number.NaN);
  return value > 0 && value < 1e10 ? value : null;
}

/** A choice that the address keeps. Anything in it that is not on offer reads as the fallback. */
export function choice<T extends string | number>(name: string, options: readonly T[], fallback: T) {
  const value = options.find((option) => String(option) === route.value.query.get(name)) ?? fallback;
  return { value, options, onChange: (next: T) => setQuery({ [name]: next === fallback ? null : next }) };
}

export const patientLink = (patientId: string): string => `#/patients/${patientId}`;
