import { sentence } from "../../format";
import { choice } from "../../shell/route";
import { Select } from "../../ui/Select";
import { BANDS } from "../trends/SpectralTrends";
import type { Shared } from "../trends/TimeStack";
import { MomentCard, useMoment } from "./Moment";
import { type Matrix, Network, scaleTop } from "./Network";

export function Connectivity(shared: Shared) {
  return shared.chart.channels.imcoh_matrix ? <ConnectivityCard {...shared} /> : null;
}

function ConnectivityCard(shared: Shared) {
  const band = choice("band", BANDS, "delta");
  const moment = useMoment<Matrix>(shared, { metric: "imcoh_matrix", channel: band.value });
  const point = moment.points?.get(band.value);
  const matrix = point?.value ?? [];
  return (
    <MomentCard title="Connectivity" moment={moment} controls={<Select label="Band" bare {...band} show={sentence} />}>
      <Network matrix={matrix} leads={(moment.axis ?? []) as string[]} top={scaleTop(matrix)} />
      <p class="hint">
        Imaginary coherence over 30 min{point?.provisional && ", provisional"}. Lines are the strongest quarter of
        pairs.
      </p>
    </MomentCard>
  );
}
