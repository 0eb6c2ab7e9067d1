import { AeegTracks } from "./AeegTracks";
import { CouplingTrack } from "./CouplingTrack";
import { CutoffKey, CutoffTrack } from "./Cutoff";
import { EventLane } from "./EventLane";
import { TimeControls } from "./TimeControls";
import { type Shared, TimeStack } from "./TimeStack";

export function Essentials(shared: Shared) {
  const { applied } = shared.chart.calibration;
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
        {applied && applied.calibration.marker !== "tpac" && <CutoffTrack {...shared} loaded={applied} />}
      </TimeStack>
      <p class="hint key">
        <span class="swatch chance" /> within chance (95 %) <span class="swatch dashed" /> provisional{" "}
        <span class="swatch finding" /> overlaps rhythmic activity.
        <br />
        <CutoffKey chart={shared.chart} />
      </p>
    </section>
  );
}
