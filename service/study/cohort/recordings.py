"""Takes each recording through the pipeline once, and keeps what the study needs so that a run can resume."""

import hashlib
import json
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from importlib.metadata import version
from itertools import chain
from pathlib import Path

import numpy as np

from algorithms.arrays import Array, Float64
from algorithms.settings import METHOD_VERSION, MethodSettings
from algorithms.study import measures
from algorithms.summary import summarize_history
from algorithms.sums import History
from algorithms.trends.catalog import TRENDS
from service.reports.warnings import summary_warnings
from service.study.batch import Failure, for_each
from streaming.edf.reader import EdfSource
from streaming.errors import InputError
from streaming.options import ReadingOptions
from streaming.pipeline import Pipeline
from streaming.spool import SumsSpool


@dataclass(frozen=True, kw_only=True)
class Plan:
    """All that decides what is measured in a recording. None is the product's default."""

    settings: MethodSettings = field(default_factory=MethodSettings)
    reading: ReadingOptions = field(default_factory=ReadingOptions)
    hours: float | None = None
    clean_minutes: float = 30.0
    electrode: str | None = None
    marker: str = "tpac"
    channel: str | None = None
    window_s: int | None = None

    @property
    def marker_window_s(self) -> int:
        return TRENDS[self.marker].window_s(self.window_s, 0)


@dataclass(frozen=True, kw_only=True)
class Measured:
    leads: list[str]
    simulated: bool
    duration_s: float
    warnings: list[str]
    grade: int | None
    # The tPAC sums of each clean second at `electrode`, and none if the recording lacks it.
    electrode: str
    coupling: Array
    # Of the first clean minutes, which amounted to `early_clean_s`, and of the whole recording.
    early_clean_s: float
    early_features: Sequence[measures.Feature]
    features: Sequence[measures.Feature]
    power_by_minute: Float64
    # The trend to calibrate, as a bed would have shown it.
    channel: str
    marker_values: Float64


def measure_file(plan: Plan, path: Path) -> Measured:
    source = EdfSource(path, plan.reading)
    montage, trend = source.description.montage, TRENDS[plan.marker]
    duration_s = min(source.duration_s, 3600 * plan.hours) if plan.hours else source.duration_s
    electrode = plan.electrode or TRENDS["tpac"].default_channel(montage) or ""
    channels = trend.channels(montage)
    channel = plan.channel or (plan.electrode if plan.electrode in channels else trend.default_channel(montage)) or ""
    with tempfile.TemporaryFile() as scratch:
        chunks = source.chunks(range(round(duration_s * montage.rate_hz)))
        spool = SumsSpool(
            scratch, Pipeline.of(source.description, plan.settings).run(chain(source.annotations, chunks))
        )
        if not spool.block_count:
            raise InputError("It is too short: the first and last 5 s of each stretch never count.")
        history = History(montage, plan.settings, spool, spool.block_count)
        summary = summarize_history(history, gaps_s=0)
        features = measures.features(history, summary)
        early, early_clean_s = measures.first_clean(history, 60 * plan.clean_minutes)
        return Measured(
            leads=list(montage.leads),
            simulated=source.description.simulated,
            duration_s=duration_s,
            warnings=[*source.description.warnings, *summary_warnings(history, summary)],
            grade=summary["background"]["grade"],
            electrode=electrode,
            coupling=measures.clean_coupling(history, electrode) if electrode in montage.leads else np.empty((0, 4)),
            early_clean_s=early_clean_s,
            early_features=measures.features(early, summarize_history(early, gaps_s=0)),
            features=features,
            power_by_minute=measures.power_by_minute(history),
            channel=channel,
            marker_values=measures.bedside_values(history, trend, channel, plan.marker_window_s)
            if channel in channels
            else np.empty(0),
        )


def measure_all(
    paths: Sequence[Path], plan: Plan, cache: Path, jobs: int | None, on_progress: Callable[[int], None]
) -> dict[Path, Measured | Failure]:
    """A file is measured again only if it, the plan or neotrend has changed. Failures are always tried again."""
    cache.mkdir(parents=True, exist_ok=True)
    kept = {path: cache / f"{_fingerprint(path, plan)}.npz" for path in paths}
    results: dict[Path, Measured | Failure] = {path: found for path in paths if (found := _load(kept[path]))}
    on_progress(len(results))
    for path, result in for_each(partial(measure_file, plan), [path for path in paths if path not in results], jobs):
        if isinstance(result, Measured):
            _save(result, kept[path])
        results[path] = result
        on_progress(len(results))
    return results


def _fingerprint(path: Path, plan: Plan) -> str:
    try:
        status = path.stat()
    except OSError:
        return "absent"
    facts = (path, status.st_size, status.st_mtime_ns, plan, METHOD_VERSION, version("neotrend"))
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


def _save(measured: Measured, path: Path) -> None:
    parts = asdict(measured)
    arrays = {name: parts.pop(name) for name in list(parts) if isinstance(parts[name], np.ndarray)}
    np.savez(path, facts=json.dumps(parts).encode(), **arrays)


def _load(path: Path) -> Measured | None:
    """None also for what an interrupted run left half written."""
    try:
        with path.open("rb") as file:
            arrays = dict(np.load(file))
        return Measured(**json.loads(arrays.pop("facts").item()), **arrays)
    except (OSError, ValueError, EOFError, KeyError, TypeError, zipfile.BadZipFile):
        return None
