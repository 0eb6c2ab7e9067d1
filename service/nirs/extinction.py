"""A user's own table of extinction coefficients, as CSV."""

import re

import numpy as np

from algorithms.nirs.extinction import CHROMOPHORES, PRAHL, Chromophore, Extinction, Spectrum
from service.history.outside.table import Column, NoTableError, read_columns
from streaming.errors import InputError

_NAMES = {
    "wavelength": r"wave|lambda|λ|^nm$",
    "oxcco": r"cco|cyt|ctox|aa3",
    "hhb": r"hhb|hbr|deoxy|^hb\b(?! o)",
    "hbo": r"hb.?o|o2hb|oxy",
    "dpf": r"dpf|path",
}
_PER_MOLAR = re.compile(r"(?<![A-Za-zµμ])M\b|(?<![a-z])mol(es?|ar)?\b")
# Published tables of haemoglobin differ by less than this. A wrong base or unit is a factor of 2.3 or more.
_HAEMOGLOBIN_WITHIN = 1.7
# That of oxCCO is of the same order as haemoglobin's.
_OXCCO_PEAK = (0.1, 30.0)
_UNIT_HINT = "Coefficients must be to base 10 and in cm⁻¹/mM, or in cm⁻¹/M if the header says '/M'."


def read_extinction(raw: bytes) -> Extinction:
    """A haemoglobin that the table lacks is taken from Prahl's."""
    try:
        return _read(raw)
    except InputError as error:
        raise InputError(f"The extinction table cannot be used. {error}") from None


def _read(raw: bytes) -> Extinction:
    try:
        table = read_columns(raw)
    except NoTableError:
        table = []
    columns: dict[str, Column] = {}
    for column in table:
        meaning = next((key for key, pattern in _NAMES.items() if re.search(pattern, column.name.lower())), None)
        if meaning and columns.setdefault(meaning, column) is not column:
            raise InputError(f"{columns[meaning].name!r} and {column.name!r} name the same thing. Remove one.")
    if "wavelength" not in columns or len(columns) < 2:
        raise InputError("It needs a header row that names 'wavelength' and any of HbO, HHb, oxCCO and DPF.")
    own = {name: _coefficients(name, columns["wavelength"], columns[name]) for name in CHROMOPHORES if name in columns}
    factors = _spectrum(columns["wavelength"], columns["dpf"]) if "dpf" in columns else None
    if factors and factors.values.min() <= 0:
        raise InputError("Every DPF must be above zero.")
    borrowed = [CHROMOPHORES[name] for name in PRAHL.spectra if name not in own]
    credit = "The user's table" + (f", with {' and '.join(borrowed)} from {PRAHL.credit}" if borrowed else "")
    return Extinction({**PRAHL.spectra, **own}, credit, factors)


def _spectrum(wavelengths: Column, column: Column) -> Spectrum:
    points: dict[float, float] = {}
    for place, (wavelength_nm, value) in enumerate(zip(wavelengths.numbers(None), column.numbers(None), strict=True)):
        if value is None:
            continue
        if wavelength_nm is None or not 200 <= wavelength_nm <= 2500:
            raise wavelengths.refuse(place, "is not a wavelength in nm.")
        if points.setdefault(wavelength_nm, value) != value:
            raise wavelengths.refuse(place, "comes twice, with different values.")
    if not points:
        raise InputError(f"The column {column.name!r} is empty.")
    wavelengths_nm, values = np.array(sorted(points.items())).T
    return Spectrum(wavelengths_nm, values)


def _coefficients(name: Chromophore, wavelengths: Column, column: Column) -> Spectrum:
    spectrum = _spectrum(wavelengths, column)
    values = spectrum.values / 1000 if _PER_MOLAR.search(column.name) else spectrum.values
    shared = PRAHL.covers(spectrum.wavelengths_nm)
    if shared.any() and name in PRAHL.spectra:
        times = float(np.median(values[shared] / PRAHL.spectra[name].at(spectrum.wavelengths_nm[shared])))
        if not 1 / _HAEMOGLOBIN_WITHIN < times < _HAEMOGLOBIN_WITHIN:
            raise InputError(f"The column {column.name!r} is {times:.3g} times Prahl's table. {_UNIT_HINT}")
    elif shared.any() and not _OXCCO_PEAK[0] < (peak := np.abs(values[shared]).max()) < _OXCCO_PEAK[1]:
        raise InputError(f"The column {column.name!r} peaks at {peak:.3g} cm⁻¹/mM. {_UNIT_HINT}")
    return Spectrum(spectrum.wavelengths_nm, values)
