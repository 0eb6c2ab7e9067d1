import { getAll } from "../api/client";
import { ward } from "../api/live";
import type { NodeListing } from "../api/types";
import { useResource } from "../api/useResource";
import { Listing } from "./Listing";

export function Nodes() {
  const beds = ward.value?.beds ?? [];
  const nodes = useResource(() => getAll<NodeListing>("/nodes"), [beds.map((bed) => bed.state)]);
  const cells = ({ id, url, alive, answering, recordings }: NodeListing) => [
    id.slice(0, 8),
    url,
    answering ? "Serving this page" : alive ? "Running" : "Down",
    beds.flatMap((bed) => (recordings.includes(bed.recording_id) ? bed.bed : [])).join(", "),
  ];
  return nodes.data?.length ? (
    <Listing title="Nodes" resource={nodes} none="" headings={["Node", "Address", "State", "Beds"]} cells={cells} />
  ) : null;
}
