import type { ComponentChildren } from "preact";
import type { Resource } from "../api/useResource";
import { Pending, Problem } from "../ui/Notice";

interface ListingProps<T> {
  title: string;
  resource: Resource<T[]>;
  /** What stands in for an empty list. */
  none: string;
  controls?: ComponentChildren;
  headings: string[];
  cells: (item: T) => ComponentChildren[];
  children?: ComponentChildren;
}

export function Listing<T>({ title, resource, none, controls, headings, cells, children }: ListingProps<T>) {
  const { data, error } = resource;
  return (
    <section class="card" aria-label={title}>
      <div class="card-head">
        <h2>{title}</h2>
        <div class="controls">{controls}</div>
      </div>
      {data ? <Problem message={error} /> : <Pending resource={resource} />}
      {data?.length === 0 && <p class="hint">{none}</p>}
      {!!data?.length && (
        <table>
          <thead>
            <tr>{headings.map((heading) => (heading ? <th key={heading}>{heading}</th> : <td key="" />))}</tr>
          </thead>
          <tbody>
            {data.map((item) => (
              <tr key={JSON.stringify(item)}>
                {cells(item).map((cell, column) => (
                  <td key={headings[column]}>{cell}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {children}
    </section>
  );
}
