"""Reads continuous-wave intensities from a SNIRF file, a piece at a time. The subject's tags are never read."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from algorithms.arrays import Array, Float64
from streaming.errors import InputError
from streaming.nirs.pairs import LightChannel
from streaming.source import MAXIMUM_DURATION_S

# h5py has no type information.
Node = Any

CONTINUOUS_WAVE = 1
MOST_CHANNELS = 20_000
MOST_SAMPLES = 20_000_000
MOST_VALUES = 2_000_000_000
PIECE_VALUES = 2_000_000

_CM_PER_UNIT = {"m": 100.0, "cm": 1.0, "mm": 0.1}
_S_PER_UNIT = {"s": 1.0, "ms": 1e-3, "unknown": 1.0, "": 1.0}
_LIST_FIELDS = ("sourceIndex", "detectorIndex", "wavelengthIndex", "dataType")


@contextmanager
def open_snirf(file: Path | BinaryIO, zone: tzinfo | None = None) -> Iterator["Snirf"]:
    """`zone` is for a start time that has none. None is this machine's."""
    import h5py

    if isinstance(file, Path) and not file.is_file():
        raise InputError(f"There is no file {file}. Check the path.")
    try:
        root = h5py.File(file, "r")
    except (OSError, ValueError, OverflowError):
        raise InputError("This is not a SNIRF file, or it is damaged. Export it again as SNIRF.") from None
    with root:
        with _reading():
            snirf = Snirf(root, zone)
        yield snirf


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, TypeError, IndexError, KeyError, AttributeError, RuntimeError) as error:
        raise InputError(f"The SNIRF file is damaged, or does not follow the format: {error}.") from None


class Snirf:
    def __init__(self, root: Node, zone: tzinfo | None) -> None:
        self.warnings: list[str] = []
        nirs = self._first(root, "nirs")
        data, tags = self._first(nirs, "data"), _need(nirs, "metaDataTags")
        self._series = _need(data, "dataTimeSeries")
        if self._series.ndim != 2 or self._series.shape[0] < 2:
            raise InputError(f"The SNIRF file's dataTimeSeries is shaped {self._series.shape}, not (times, channels).")
        samples, channels = self._series.shape
        if samples > MOST_SAMPLES or channels > MOST_CHANNELS or samples * channels > MOST_VALUES:
            raise InputError(f"{samples} samples of {channels} channels are too many. Export it in parts.")
        self._offsets = _values(data, "dataOffset").ravel() if _find(data, "dataOffset") else 0.0
        self.times_s = _times_s(data, tags, samples)
        self.channels = _channels(data, _need(nirs, "probe"), _text(tags, "LengthUnit"), channels)
        self.started_at = _start(tags, zone)

    def _first(self, parent: Node, name: str) -> Node:
        names = sorted((key for key in parent if re.fullmatch(rf"{name}\d*", key)), key=lambda key: (len(key), key))
        if len(names) > 1:
            self.warnings.append(f"The SNIRF file has {len(names)} {name} blocks. Only the first is read.")
        return _need(parent, names[0] if names else name)

    def pieces(self) -> Iterator[tuple[Float64, Float64]]:
        """Times from the start, and intensities as (samples, all of the file's channels)."""
        step = max(1, PIECE_VALUES // self._series.shape[1])
        for first in range(0, self.times_s.size, step):
            with _reading():
                intensity = np.asarray(self._series[first : first + step], dtype=np.float64) + self._offsets
            yield self.times_s[first : first + step], intensity


def _find(parent: Node, name: str) -> Node | None:
    """HDF5 can point into other files. In an upload, those would be the server's."""
    import h5py

    link = parent.get(name, getlink=True)
    if link is None:
        return None
    node = parent[name] if isinstance(link, h5py.HardLink) else None
    if node is None or (isinstance(node, h5py.Dataset) and (node.external or node.is_virtual)):
        raise InputError(f"The SNIRF file's {name} is a link to elsewhere. Export it as one whole file.")
    return node


def _need(parent: Node, name: str) -> Node:
    if (node := _find(parent, name)) is None:
        raise InputError(f"The SNIRF file has no {parent.name.rstrip('/')}/{name}, which the format requires.")
    return node


def _values(parent: Node, name: str) -> Array:
    dataset = _need(parent, name)
    if dataset.nbytes > 8 * MOST_SAMPLES:
        raise InputError(f"The SNIRF file's {name} is too large.")
    return np.asarray(dataset[()])


def _text(tags: Node, name: str) -> str:
    """Writers differ on whether a string is a scalar or an array of one."""
    value = next(iter(_values(tags, name).ravel()), "") if _find(tags, name) else ""
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip("\x00 ")


def _times_s(data: Node, tags: Node, samples: int) -> Float64:
    times, unit = _values(data, "time").ravel().astype(np.float64), _text(tags, "TimeUnit")
    if unit not in _S_PER_UNIT:
        raise InputError(f"The SNIRF file's TimeUnit is {unit[:20]!r}. Only s and ms are understood.")
    if times.size == 2 and samples > 2:  # the format's short form: the first time, and the spacing
        times = times[0] + times[1] * np.arange(samples)
    if times.size != samples or not np.isfinite(times).all() or not (np.diff(times) > 0).all():
        raise InputError(f"The SNIRF file needs a rising time for each of its {samples} samples.")
    times_s = times * _S_PER_UNIT[unit]
    if np.abs(times_s).max() > MAXIMUM_DURATION_S:
        raise InputError(f"The SNIRF file's times lie over {MAXIMUM_DURATION_S // 86400} days from its start.")
    return times_s


def _channels(data: Node, probe: Node, length_unit: str, count: int) -> list[LightChannel]:
    if together := _find(data, "measurementLists"):
        table = np.column_stack([_values(together, field).ravel() for field in _LIST_FIELDS])
    else:
        lists = [_need(data, f"measurementList{number}") for number in range(1, count + 1)]
        table = np.array([[_values(entry, field).ravel()[0] for field in _LIST_FIELDS] for entry in lists])
    if len(table) != count:
        raise InputError(f"The SNIRF file describes {len(table)} channels, and holds {count}.")
    wavelengths_nm, distances = _values(probe, "wavelengths").ravel(), _Distances(probe, length_unit)
    channels = []
    for position, (source, detector, wavelength, data_type) in enumerate(table.astype(np.int64).tolist()):
        if data_type != CONTINUOUS_WAVE:
            continue
        if min(source, detector, wavelength) < 1 or wavelength > wavelengths_nm.size:
            raise InputError(f"The SNIRF file's channel {position + 1} has an index out of range. They count from 1.")
        wavelength_nm = float(wavelengths_nm[wavelength - 1])
        channels.append(LightChannel(position, f"S{source}-D{detector}", wavelength_nm, distances.cm(source, detector)))
    if not channels:
        raise InputError("The SNIRF file has no continuous-wave intensities (dataType 1). Export the raw light.")
    return channels


class _Distances:
    def __init__(self, probe: Node, length_unit: str) -> None:
        self._cm_per_unit = _CM_PER_UNIT.get(length_unit.lower())
        self._places: list[Float64] = []
        for layout in ("Pos3D", "Pos2D"):
            names = [f"source{layout}", f"detector{layout}"]
            if not self._places and all(_find(probe, name) for name in names):
                self._places = [np.atleast_2d(_values(probe, name)).astype(np.float64) for name in names]

    def cm(self, source: int, detector: int) -> float | None:
        if not (self._places and self._cm_per_unit):
            return None
        sources, detectors = self._places
        if source > len(sources) or detector > len(detectors):
            return None
        return float(np.linalg.norm(sources[source - 1] - detectors[detector - 1])) * self._cm_per_unit


def _start(tags: Node, zone: tzinfo | None) -> datetime | None:
    try:
        start = datetime.fromisoformat(f"{_text(tags, 'MeasurementDate')}T{_text(tags, 'MeasurementTime')}")
        start = start.replace(tzinfo=start.tzinfo or zone).astimezone(UTC)
    except (ValueError, OverflowError):
        return None
    return start if start.timestamp() > 0 else None
