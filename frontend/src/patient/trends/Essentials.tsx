import { AeegTracks } from "./AeegTracks";
import { CouplingTrack } from "./CouplingTrack";
import { EventLane } from "./EventLane";
import { TimeControls } from "./TimeControls";
import { type Shared, TimeStack } from "./TimeStack";

export function Essentials(shared: Shared) {
  return (
    <section class="card">
      <div class="card-head">
        <h2>Trends</h2>
        <TimeControls {...shared} />
      </div>
      <TimeStack {...shared} label="the trends">
        <EventLane {...shared} />
        <AeegTracks {...shared} />
        <CouplingTrack {...shared} />
      </TimeStack>
      <p class="hint key">
        <span class="swatch chance" /> within chance (95 %) <span class="swatch dashed" /> provisional{" "}
        <span class="swatch finding" /> overlaps rhythmic activity.
        <br />
        In one study, weaker tPAC went with worse injury. It has no published cut-off, and does not count towards
        triage.
      </p>
    </section>
  );
}
