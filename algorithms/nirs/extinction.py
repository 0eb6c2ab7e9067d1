"""How strongly each chromophore absorbs each wavelength."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from algorithms.arrays import Bools, Float64
from algorithms.nirs import prahl

Chromophore = Literal["hbo", "hhb", "oxcco"]
CHROMOPHORES: dict[Chromophore, str] = {"hbo": "HbO", "hhb": "HHb", "oxcco": "oxCCO"}


@dataclass(frozen=True)
class Spectrum:
    wavelengths_nm: Float64  # ascending
    values: Float64

    def at(self, wavelengths_nm: Float64) -> Float64:
        """NaN beyond its ends."""
        return np.asarray(np.interp(wavelengths_nm, self.wavelengths_nm, self.values, left=np.nan, right=np.nan))


@dataclass(frozen=True)
class Extinction:
    """Spectra are in cm⁻¹/mM, to base 10. That of oxCCO is the oxidised enzyme's less the reduced one's."""

    spectra: Mapping[Chromophore, Spectrum]
    credit: str
    pathlength_factors: Spectrum | None = None

    def covers(self, wavelengths_nm: Float64) -> Bools:
        """Where it knows both haemoglobins."""
        return np.asarray(np.isfinite(self.absorbance(wavelengths_nm, 1)[:, :2]).all(axis=1))

    def absorbance(self, wavelengths_nm: Float64, pathlength_factor: float) -> Float64:
        """(wavelengths, chromophores): the optical density of 1 µM, for each cm from source to detector."""
        factors = self.pathlength_factors.at(wavelengths_nm) if self.pathlength_factors else pathlength_factor
        columns = [self.spectra[name].at(wavelengths_nm) * factors for name in CHROMOPHORES if name in self.spectra]
        return np.column_stack(columns) / 1000


PRAHL = Extinction(
    {
        "hbo": Spectrum(np.array(prahl.WAVELENGTHS_NM, dtype=float), np.array(prahl.OXYGENATED) / 1000),
        "hhb": Spectrum(np.array(prahl.WAVELENGTHS_NM, dtype=float), np.array(prahl.DEOXYGENATED) / 1000),
    },
    credit="Scott Prahl's compilation of data from W. B. Gratzer and N. Kollias",
)
