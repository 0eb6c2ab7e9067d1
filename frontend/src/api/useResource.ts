import { useEffect, useRef, useState } from "preact/hooks";
import { reconnections } from "./live";

export interface Resource<T> {
  data?: T;
  error?: string;
  reload: () => void;
}

/**
 * Loads something, and again whenever `key` changes or the connection comes back. What was loaded stays on
 * screen meanwhile. With a null key nothing is loaded.
 */
export function useResource<T>(load: () => Promise<T>, key: unknown[] | null): Resource<T> {
  const [state, setState] = useState<{ data?: T; error?: string }>({});
  const [attempt, setAttempt] = useState(0);
  const latest = useRef({ asked: 0, shown: 0, load });
  latest.current.load = load;
  const request = key && JSON.stringify([key, attempt, reconnections.value]);

  useEffect(() => {
    if (request === null) return;
    const calls = latest.current;
    const mine = ++calls.asked;
    // An answer that has been overtaken is still shown, unless a newer one is, so that fast changes never starve.
    const show = (next: (before: typeof state) => typeof state) => {
      if (mine < calls.shown) return;
      calls.shown = mine;
      setState(next);
    };
    calls.load().then(
      (data) => show(() => ({ data })),
      (error: Error) => show((before) => ({ data: before.data, error: error.message })),
    );
  }, [request]);

  return { ...state, reload: () => setAttempt((count) => count + 1) };
}
