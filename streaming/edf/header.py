"""The header of an EDF or BDF file, read as hospital systems write it. The patient field is never read."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import BinaryIO

from streaming.description import MAXIMUM_CHANNELS
from streaming.errors import InputError

FIXED_BYTES = 256
MAXIMUM_RECORD_BYTES = 64 << 20
BDF_VERSION = b"\xffBIOSEMI"
SIMULATED_EQUIPMENT = "neotrend_simulator"
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")

# The per-signal fields and their widths. The file holds each field for all signals before the next field.
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "samples per record": 8,
    "reserved": 32,
}


@dataclass(frozen=True)
class SignalHeader:
    label: str
    unit: str
    samples_per_record: int
    record_bytes: slice
    # physical = digital · gain + offset; the gain is None if the ranges make no sense
    gain: float | None
    offset: float

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    signals: tuple[SignalHeader, ...]
    sample_bytes: int
    record_s: float
    record_count: int
    local_start: datetime | None  # without a zone, as in the file
    simulated: bool
    warnings: tuple[str, ...]

    @property
    def data_offset(self) -> int:
        return FIXED_BYTES * (len(self.signals) + 1)

    @property
    def record_bytes(self) -> int:
        return int(self.signals[-1].record_bytes.stop)


def decode_text(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        # Japanese systems write µ in Shift JIS; Western ones write it, and accents, in Windows-1252.
        return raw.replace(b"\x83\xca", b"\xb5").decode("cp1252", errors="replace")


def read_header(file: BinaryIO, file_bytes: int) -> Header:
    fixed = file.read(FIXED_BYTES)
    is_bdf = fixed.startswith(BDF_VERSION)
    if len(fixed) < FIXED_BYTES or not (is_bdf or _text(fixed[:8]) == "0"):
        raise InputError("This is not an EDF or BDF file. Export the recording as EDF or EDF+ and use that.")
    signal_count = _whole_number(fixed[252:256], "number of signals", 1, MAXIMUM_CHANNELS + 8)
    raw_signals = file.read(FIXED_BYTES * signal_count)
    if len(raw_signals) < FIXED_BYTES * signal_count:
        raise InputError("The file ends inside its header. It was cut short: copy or export it again.")
    sample_bytes = 3 if is_bdf else 2
    signals = _read_signals(raw_signals, signal_count, sample_bytes)
    record_bytes = signals[-1].record_bytes.stop
    if not 0 < record_bytes <= MAXIMUM_RECORD_BYTES:
        raise InputError(f"A data record is {record_bytes} bytes long; 1 to {MAXIMUM_RECORD_BYTES} can be read.")
    record_s = _number(fixed[244:252])
    only_annotations = all(signal.holds_annotations for signal in signals)
    if not (0 < record_s <= 3600 or only_annotations):
        raise InputError(
            f"The header's record duration, {_text(fixed[244:252])!r}, must be above 0 and at most 3600 s."
        )

    warnings: list[str] = []
    record_count, spare_bytes = divmod(file_bytes - FIXED_BYTES * (signal_count + 1), record_bytes)
    if spare_bytes or record_count != _number(fixed[236:244]):
        warnings.append(
            f"The header declares {_text(fixed[236:244])} records, but the file holds {record_count} whole ones, "
            "which were read. It may be unfinished or cut short."
        )
    recording_field = _text(fixed[88:168])
    start = _read_start(recording_field, _text(fixed[168:176]), _text(fixed[176:184]), warnings)
    simulated = SIMULATED_EQUIPMENT in recording_field
    return Header(signals, sample_bytes, record_s, record_count, start, simulated, tuple(warnings))


def _read_signals(raw: bytes, count: int, sample_bytes: int) -> tuple[SignalHeader, ...]:
    columns, place = {}, 0
    for name, width in SIGNAL_FIELDS.items():
        columns[name] = [raw[place + index * width : place + (index + 1) * width] for index in range(count)]
        place += width * count
    signals, first_byte = [], 0
    for index in range(count):
        field = {name: column[index] for name, column in columns.items()}
        samples = _whole_number(field["samples per record"], f"sample count of signal {index + 1}", 0, 10**8)
        lowest, highest = _number(field["physical minimum"]), _number(field["physical maximum"])
        digital_lowest, digital_highest = _number(field["digital minimum"]), _number(field["digital maximum"])
        gain = (highest - lowest) / (digital_highest - digital_lowest or math.nan)
        offset = lowest - digital_lowest * gain
        usable = 1e-20 < abs(gain) < 1e20 and abs(offset) < 1e20
        record_bytes = slice(first_byte, first_byte + samples * sample_bytes)
        label, unit = _text(field["label"]), _text(field["unit"])
        signals.append(SignalHeader(label, unit, samples, record_bytes, gain if usable else None, offset))
        first_byte = record_bytes.stop
    return tuple(signals)


def _read_start(recording_field: str, date_field: str, time_field: str, warnings: list[str]) -> datetime | None:
    if re.match(r"Startdate X( |$)", recording_field):
        return None
    short_date = long_date = None
    if parts := _three_numbers(date_field):
        short_date = _date(parts[2] + (1900 if parts[2] >= 85 else 2000), parts[1], parts[0])
    spelled = re.match(r"Startdate (\d\d)-([A-Z]{3})-(\d{4})", recording_field, re.IGNORECASE | re.ASCII)
    if spelled and spelled[2].upper() in MONTHS:
        long_date = _date(int(spelled[3]), MONTHS.index(spelled[2].upper()) + 1, int(spelled[1]))
    if long_date and short_date and long_date != short_date:
        warnings.append("The header has two different start dates. The EDF+ one was used.")
    day, clock = long_date or short_date, _three_numbers(time_field)
    if day and clock and clock[0] < 24 and clock[1] < 60 and clock[2] < 60:
        return datetime.combine(day, time(*clock))
    warnings.append("The header's start date or time is impossible, and was ignored.")
    return None


def _three_numbers(text: str) -> tuple[int, int, int] | None:
    match = re.fullmatch(r"(\d\d?)\D+(\d\d?)\D+(\d\d?)", text, re.ASCII)
    return (int(match[1]), int(match[2]), int(match[3])) if match else None


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if 1971 <= year <= 2200 else None
    except ValueError:
        return None


def _text(raw: bytes) -> str:
    return "".join(character if character.isprintable() else " " for character in decode_text(raw)).strip()


def _number(raw: bytes) -> float:
    """NaN if the field holds no number."""
    try:
        return float(_text(raw).replace(",", "."))
    except ValueError:
        return math.nan


def _whole_number(raw: bytes, what: str, lowest: int, highest: int) -> int:
    number = _number(raw)
    if not (lowest <= number <= highest and number.is_integer()):
        raise InputError(f"The header's {what}, {_text(raw)!r}, must be a whole number from {lowest} to {highest}.")
    return int(number)
