import { silentForS, ward } from "../api/live";
import type { BedStatus, Triage } from "../api/types";
import { useSize } from "../charts/Canvas";
import { AdmitButton } from "../forms/PatientForms";
import { choice } from "../shell/route";
import { Empty } from "../ui/Notice";
import { Select } from "../ui/Select";
import { BedTile } from "./BedTile";
import { currentTriage } from "./bedWords";
import { fitTiles } from "./layout";
import { TRIAGE_WORDS } from "./TriageBadge";

const STATES = Object.keys(TRIAGE_WORDS) as Triage["state"][];
const ORDERS = { urgency: "Most urgent first", bed: "By bed" };

const byBed = (a: BedStatus, b: BedStatus) => a.bed.localeCompare(b.bed, undefined, { numeric: true });

/** By triage state, but a high-priority alarm that nobody has seen comes before all else. */
function urgency(bed: BedStatus): number {
  const unseen = bed.alarms.some((alarm) => alarm.priority === "high" && !alarm.acknowledged);
  return STATES.indexOf(bed.triage.state) - (unseen ? STATES.length : 0);
}

export function WardPage() {
  const order = choice("order", ["urgency", "bed"] as const, "urgency");
  const beds = ward.value?.beds.toSorted(
    (a, b) => (order.value === "urgency" && urgency(a) - urgency(b)) || byBed(a, b),
  );
  const counts = STATES.map(
    (state) => [beds?.filter((bed) => currentTriage(bed).state === state).length, state] as const,
  );
  return (
    <div class="ward">
      <div class="page-head">
        <h1>Ward</h1>
        <p class="counts">
          {counts
            .flatMap(([count, state]) => (count ? `${count} ${TRIAGE_WORDS[state].toLowerCase()}` : []))
            .join(" · ")}
        </p>
        <Select label="Order" bare {...order} show={(value) => ORDERS[value]} />
        <AdmitButton />
      </div>
      {beds?.length ? (
        <Tiles beds={beds} />
      ) : (
        <Empty>
          <p role="status">
            {beds
              ? "No bed is being monitored. Admit a patient, then pick their stream or upload a recording."
              : silentForS.value === null
                ? "Connecting…"
                : "The ward cannot be shown without the service."}
          </p>
        </Empty>
      )}
    </div>
  );
}

function Tiles({ beds }: { beds: BedStatus[] }) {
  const { ref, width, height } = useSize<HTMLDivElement>();
  const { columns, rowHeight } = fitTiles(beds.length, width, height);
  return (
    <div class="tiles-frame" ref={ref}>
      <div
        class="tiles"
        style={{ gridTemplateColumns: `repeat(${columns}, 1fr)`, gridAutoRows: `${Math.floor(rowHeight)}px` }}
      >
        {beds.map((bed) => (
          <BedTile key={bed.recording_id} bed={bed} points={beds.length > 12 ? 180 : 360} />
        ))}
      </div>
    </div>
  );
}
