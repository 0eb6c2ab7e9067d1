import { Fragment } from "preact";
import type { BedStatus } from "../api/types";
import { isStale } from "./bedWords";
import { burdenWords } from "./burdenWords";

export function SeizureBurden({ bed }: { bed: BedStatus }) {
  const words = burdenWords(bed, isStale(bed));
  return (
    words && (
      <p class="burden" title="What the detector flagged in this recording. No expert has confirmed it.">
        <b>{words.title}:</b>
        {words.figures.map((figure, place) => (
          <Fragment key={figure}>
            {place ? " · " : " "}
            <span>{figure}</span>
          </Fragment>
        ))}
      </p>
    )
  );
}
