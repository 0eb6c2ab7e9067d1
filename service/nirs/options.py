"""What a user can say about raw light. Streams, uploads and commands all take the same."""

from pydantic import Field

from algorithms.nirs.extinction import PRAHL
from algorithms.settings import MethodSettings
from service.clinical.entries import Name, Strict
from service.nirs.extinction import read_extinction
from streaming.nirs.pairs import PLAUSIBLE_DISTANCE_CM, Optics


class LightOptions(Strict):
    distance_cm: float | None = Field(
        None,
        ge=PLAUSIBLE_DISTANCE_CM[0],
        le=PLAUSIBLE_DISTANCE_CM[1],
        description="From source to detector, in place of what is declared",
    )
    pathlength_factor: float | None = Field(None, gt=0, le=100, description="The DPF; by default the service's")
    pairs: Name | None = Field(None, description="Only these, such as 'S1-D1, S2-D1'")
    extinction: str | None = Field(None, max_length=200_000, description="The text of a CSV table of coefficients")

    def optics(self, settings: MethodSettings, table: bytes | None = None) -> Optics:
        """`table` is an extinction table that came as a file."""
        if table is None and self.extinction:
            table = self.extinction.encode(errors="replace")
        return Optics(
            extinction=PRAHL if table is None else read_extinction(table),
            pathlength_factor=self.pathlength_factor or settings.pathlength_factor,
            lowest_snr=settings.lowest_light_snr,
            distance_cm=self.distance_cm,
            pairs=[name.strip() for name in (self.pairs or "").split(",") if name.strip()],
        )
