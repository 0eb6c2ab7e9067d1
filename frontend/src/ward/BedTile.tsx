import { alarmClass, PriorityMark } from "../alarms/AlarmList";
import type { BedStatus } from "../api/types";
import { useTrend } from "../api/useTrend";
import { Canvas } from "../charts/Canvas";
import { paintAeeg, paintGrid, plotOn } from "../charts/painters";
import { AEEG_SCALE } from "../charts/scales";
import { HOUR_S } from "../format";
import { patientLink } from "../shell/route";
import { SimulatedMark } from "../ui/Notice";
import {
  age,
  artefactsInBrief,
  bedNowS,
  currentTriage,
  dataAge,
  isStale,
  rangeUpTo,
  reasonsKeptInView,
  signalQuality,
  windowState,
} from "./bedWords";
import { CouplingGauge } from "./CouplingGauge";
import { SeizureBurden } from "./SeizureBurden";
import { TriageBadge } from "./TriageBadge";

/** About the characters that fit on a line. A longer reason is set smaller, and never cut. */
const LONG_REASON = 46;

export function BedTile({ bed, points }: { bed: BedStatus; points: number }) {
  const triage = currentTriage(bed);
  const window = windowState(bed);
  const [reason = ""] = triage.reasons;
  const [alarm] = bed.alarms;
  const artefacts = artefactsInBrief(bed);
  return (
    <a class={`tile ${triage.state} ${isStale(bed) ? "stale" : ""}`} href={patientLink(bed.patient_id)}>
      <div class="tile-body">
        <div class="tile-name">
          <h2>{bed.bed}</h2>
          <span class="label">{bed.label}</span>
          <SimulatedMark simulated={bed.simulated} />
        </div>
        <TriageBadge triage={triage} />
        <div class="tile-words">
          <p class={reason.length > LONG_REASON ? "reason long" : "reason"}>{reason}</p>
          {reasonsKeptInView(triage).map((later) => (
            <p key={later}>{later}</p>
          ))}
          <SeizureBurden bed={bed} />
          {artefacts && <p class="artefacts">{artefacts}</p>}
        </div>
        <p class="tile-row">
          <span>{age(bed)}</span>
          <span class={window?.open ? "window open" : "window"}>{window?.text}</span>
        </p>
        <div class="tile-chart">
          <TileAeeg bed={bed} points={points} />
          {dataAge(bed) && <strong class="data-age">{dataAge(bed)}</strong>}
        </div>
        <p class="tile-row numbers">
          <CouplingGauge tpac={bed.tpac} />
          <span>{signalQuality(bed)}</span>
        </p>
        {alarm && (
          <p class={alarmClass(alarm)}>
            <PriorityMark alarm={alarm} />
            <span class="message">{alarm.message}</span>
            {bed.alarms.length > 1 && <b>+{bed.alarms.length - 1}</b>}
          </p>
        )}
      </div>
    </a>
  );
}

function TileAeeg({ bed, points: mostPoints }: { bed: BedStatus; points: number }) {
  const range = rangeUpTo(bedNowS(bed), 3 * HOUR_S);
  // While the usual derivation has a faulty electrode, show the one that the background is being judged on.
  const request = { metric: "aeeg_density", channel: bed.aeeg_channel ?? undefined };
  const { points, head } = useTrend<number[]>(bed.patient_id, request, range, mostPoints);
  return (
    <>
      <Canvas
        label="aEEG of the last three hours"
        inputs={[points, range.endS]}
        paint={(surface) => {
          const plot = plotOn(surface, range, AEEG_SCALE);
          paintAeeg(plot, points);
          paintGrid(plot, { ...AEEG_SCALE, ticks: [5, 10] });
        }}
      />
      <span class="caption">aEEG {head?.channel} · 3 h</span>
      <span class="limit ten">10</span>
      <span class="limit five">5</span>
    </>
  );
}
