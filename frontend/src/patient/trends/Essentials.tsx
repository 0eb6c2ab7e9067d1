import { AeegTracks } from "./AeegTracks";
import { BurdenTrack, hasBurden } from "./BurdenTrack";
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
        {hasBurden(shared.chart) && <BurdenTrack {...shared} />}
        <AeegTracks {...shared} />
        <CouplingTrack {...shared} />
        {applied && applied.calibration.marker !== "tpac" && <CutoffTrack {...shared} loaded={applied} />}
      </TimeStack>
      <p class="hint key">
        <span class="swatch chance" /> within chance (95 %) <span class="swatch dashed" /> provisional{" "}
        <span class="swatch finding" /> overlaps rhythmic activity <span class="swatch aside" /> set aside or hidden{" "}
        <span class="swatch partly-aside" /> partly set aside, or tPAC with artefact <span class="swatch removed" />{" "}
        artefact removed.
        <br />
        The aEEG is drawn after artefact removal; the raw EEG is unaltered. The seizure detector misses some seizures
        and flags some artefacts: it is no substitute for an expert's reading.
        <br />
        <CutoffKey chart={shared.chart} />
      </p>
    </section>
  );
}
