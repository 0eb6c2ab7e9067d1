/** What this screen remembers, and what whoever is signed in on it may do. */
import { computed, effect, signal } from "@preact/signals";
import { session } from "../api/client";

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

export const mayWrite = computed(() => !!session.value && session.value.role !== "viewer");
export const isAdmin = computed(() => session.value?.role === "admin");
