import { useState } from "preact/hooks";
import { download, get } from "../api/client";
import type { AuditEntry } from "../api/types";
import { useResource } from "../api/useResource";
import { dayAndClock, sentence, unixS } from "../format";
import { patientLink } from "../shell/route";
import { Problem } from "../ui/Notice";
import { Select } from "../ui/Select";
import { useAction } from "../ui/useAction";
import { Listing } from "./Listing";

const ACTIONS = ["", "viewed", "changed", "exported", "acknowledged", "erased", "signed_in", "signed_out", "refused"];
const PAGE = 25;

const words = (name: string) => name.replaceAll("_", " ");

export function AuditTrail() {
  const [filter, setFilter] = useState<{ actor?: string; action?: string; patient_id?: string }>({});
  const [limit, setLimit] = useState(PAGE);
  const exporting = useAction();
  const entries = useResource(
    async () => (await get<{ items: AuditEntry[] }>("/audit", { ...filter, limit })).items,
    [filter, limit],
  );
  const narrow = (name: keyof typeof filter, value: string) =>
    setFilter({ ...filter, [name]: value.trim() || undefined });
  const controls = (
    <>
      <input
        type="search"
        aria-label="Who"
        placeholder="Who, in full"
        onChange={(event) => narrow("actor", event.currentTarget.value)}
      />
      <input
        type="search"
        aria-label="Patient id"
        placeholder="Patient id"
        onChange={(event) => narrow("patient_id", event.currentTarget.value)}
      />
      <Select
        label="Action"
        bare
        value={filter.action ?? ""}
        options={ACTIONS}
        show={(action) => sentence(words(action || "everything"))}
        onChange={(action) => narrow("action", action)}
      />
      <button type="button" onClick={entries.reload}>
        Refresh
      </button>
      <button type="button" onClick={() => exporting.run(() => download("/audit.csv", filter))}>
        Download CSV
      </button>
    </>
  );
  const cells = (entry: AuditEntry) => [
    dayAndClock(unixS(entry.at)),
    entry.actor ?? "–",
    sentence(words(entry.action)),
    [words(entry.operation), entry.subject?.replace(/^([0-9a-f]{8})[0-9a-f]{24}$/, "$1")].filter(Boolean).join(": "),
    entry.patient_id && (
      <a key="patient" href={patientLink(entry.patient_id)} title={entry.patient_id}>
        {entry.patient_id.slice(0, 8)}
      </a>
    ),
    entry.address,
  ];
  return (
    <Listing
      title="Audit trail"
      resource={entries}
      none="Nothing matches."
      controls={controls}
      headings={["When", "Who", "Did", "What", "Patient", "From"]}
      cells={cells}
    >
      <Problem message={exporting.error} />
      {entries.data?.length === limit && (
        <button type="button" onClick={() => setLimit(Math.min(limit * 4, 10_000))}>
          Show more
        </button>
      )}
    </Listing>
  );
}
