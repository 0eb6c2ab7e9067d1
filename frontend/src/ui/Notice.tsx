import type { ComponentChildren } from "preact";
import type { Resource } from "../api/useResource";

export function Problem({ message }: { message?: string }) {
  return message ? (
    <p class="problem" role="alert">
      {message}
    </p>
  ) : null;
}

export function Empty({ children }: { children: ComponentChildren }) {
  return <div class="empty">{children}</div>;
}

/** What stands in for something that has not been loaded. */
export function Pending({ resource }: { resource: Resource<unknown> }) {
  return (
    <Empty>
      {resource.error ? (
        <>
          <Problem message={resource.error} />
          <button type="button" onClick={resource.reload}>
            Try again
          </button>
        </>
      ) : (
        <p role="status">Loading…</p>
      )}
    </Empty>
  );
}

export function SimulatedMark({ simulated }: { simulated: boolean }) {
  return simulated ? <span class="mark">Simulated</span> : null;
}

export function Warnings({ warnings }: { warnings: string[] }) {
  return warnings.length ? (
    <ul class="warnings" aria-label="Warnings">
      {[...new Set(warnings)].map((warning) => (
        <li key={warning}>{warning}</li>
      ))}
    </ul>
  ) : null;
}
