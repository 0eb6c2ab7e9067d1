/** What this screen remembers, and who is signed in on it. */
import { computed, effect, signal } from "@preact/signals";
import type { Caller } from "../api/types";

function remembered<T extends string>(key: string, fallback: T) {
  const value = signal((localStorage.getItem(`neotrend.${key}`) as T | null) ?? fallback);
  effect(() => localStorage.setItem(`neotrend.${key}`, value.value));
  return value;
}

/** Dark unless chosen otherwise, since units dim their lights. */
export const theme = remembered<"dark" | "light">("theme", "dark");
effect(() => {
  document.documentElement.dataset.theme = theme.value;
});

export const sound = remembered<"on" | "off">("sound", "on");

export const caller = signal<Caller | null>(null);
export const mayWrite = computed(() => caller.value !== null && caller.value.role !== "viewer");
