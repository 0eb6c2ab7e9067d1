"""Finds observations: each trend on its usual channel and window, at the end of every minute of signal."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo

import numpy as np

from algorithms.timing import BLOCK_S, block_end_s
from algorithms.trends.catalog import TRENDS
from service.errors import NotFoundError
from service.fhir.resources import CODE_SYSTEM, METRICS, Resource, observation
from service.history.series import MOST_POINTS, TrendQuery
from service.history.views import RecordingView
from service.moments import moment
from service.monitoring.archive import Archive
from streaming.errors import InputError

EVERY_BLOCKS = 60 // BLOCK_S

_DATE = re.compile(
    r"(?P<prefix>eq|gt|ge|lt|le)?(?P<year>\d{4})(-(?P<month>\d\d)(-(?P<day>\d\d)"
    r"(T(?P<minute>\d\d:\d\d)(:(?P<second>\d\d)(\.(?P<fraction>\d+))?)?(?P<zone>Z|[-+ ]\d\d:\d\d)?)?)?)?",
    re.ASCII,
)


@dataclass(frozen=True)
class _Key:
    view: RecordingView
    metric: str
    block: int


def metrics_named(codes: Sequence[str]) -> list[str]:
    """Commas mean any of these, and a repeated parameter means all. Another system's code matches nothing."""
    wanted = [{code.removeprefix(f"{CODE_SYSTEM}|") for code in listed.split(",")} for listed in codes]
    return [metric for metric in METRICS if all(metric in any_of or "" in any_of for any_of in wanted)]


def span_of(dates: Sequence[str], zone: tzinfo | None) -> tuple[float, float]:
    """The times, from the first up to the second, that meet every `date`. Each stands for all of its last unit."""
    start_s, stop_s = -math.inf, math.inf
    for text in dates:
        prefix, first_s, past_s = _parse_date(text, zone)
        start_s = max(start_s, {"eq": first_s, "ge": first_s, "gt": past_s}.get(prefix, -math.inf))
        stop_s = min(stop_s, {"eq": past_s, "le": past_s, "lt": first_s}.get(prefix, math.inf))
    return start_s, stop_s


def _parse_date(text: str, zone: tzinfo | None) -> tuple[str, float, float]:
    try:
        if (found := _DATE.fullmatch(text)) is None:
            raise ValueError
        year, month, day, minute, second, fraction = found.group("year", "month", "day", "minute", "second", "fraction")
        offset = (found["zone"] or "").replace(" ", "+")
        first = datetime.fromisoformat(
            f"{year}-{month or '01'}-{day or '01'}T{minute or '00:00'}:{second or '00'}.{fraction or 0}{offset}"
        )
        first = first if offset else first.replace(tzinfo=zone)
        if day:
            unit_s = 10 ** -len(fraction or "") if second else 60 if minute else 86400
            past = first + timedelta(seconds=unit_s)
        else:
            past = (first + timedelta(days=31 if month else 366)).replace(day=1)
        return found["prefix"] or "eq", first.timestamp(), past.timestamp()
    except (ValueError, OverflowError, OSError):
        raise InputError("date: Write it like ge2026-03-01T14:30:00Z, with eq, gt, ge, lt or le before it.") from None


def find_observations(
    archive: Archive, metrics: Sequence[str], span_s: tuple[float, float], page: slice, *, newest_first: bool
) -> tuple[list[Resource], int]:
    """One page, and how many there are in all. Only that page's values are worked out."""
    sources = [(view, metric) for view in archive.views for metric in metrics if _channel(view, metric)]
    found = [np.empty((0, 3))]
    for number, (view, _) in enumerate(sources):
        blocks = np.arange(EVERY_BLOCKS - 1, view.history.block_count, EVERY_BLOCKS)
        times_s = view.timeline.unix_times_s(block_end_s(blocks)).round(3)
        rows = np.column_stack([times_s, np.full(len(blocks), number), blocks])
        found.append(rows[(span_s[0] <= times_s) & (times_s < span_s[1])])
    rows = np.concatenate(found)
    rows = rows[np.lexsort((rows[:, 1], -rows[:, 0] if newest_first else rows[:, 0]))]
    keys = [_Key(*sources[int(number)], int(block)) for _, number, block in rows[page]]
    return list(_observations(archive, keys)), len(rows)


def read_observation(archive: Archive, identifier: str) -> Resource:
    recording_id, code, block = [*identifier.split("."), "", ""][:3]
    metric = code.replace("-", "_")
    for view in archive.views:
        known = view.id == recording_id and metric in METRICS and _channel(view, metric)
        if known and re.fullmatch(r"\d{1,9}", block, re.ASCII) and int(block) < view.history.block_count:
            return next(_observations(archive, [_Key(view, metric, int(block))]))
    raise NotFoundError("There is no such observation.")


def _channel(view: RecordingView, metric: str) -> str | None:
    return TRENDS[metric].default_channel(view.history.montage)


def _observations(archive: Archive, keys: Sequence[_Key]) -> Iterator[Resource]:
    groups: dict[tuple[str, str], list[_Key]] = defaultdict(list)
    for key in keys:
        groups[key.view.id, key.metric].append(key)
    documents = {}
    for (recording_id, metric), members in groups.items():
        view, blocks = members[0].view, [key.block for key in members]
        start, end = (moment(view.timeline.unix_s(block_end_s(block))) for block in (min(blocks), max(blocks)))
        query = TrendQuery(
            metric=metric,
            channel=_channel(view, metric),
            recording_id=recording_id,
            start=start,
            end=end,
            max_points=MOST_POINTS,
        )
        documents[recording_id, metric] = min(blocks), archive.series(query).document()
    for key in keys:
        first, document = documents[key.view.id, key.metric]
        point = {name: part[key.block - first] if isinstance(part, list) else part for name, part in document.items()}
        yield observation(f"{key.view.id}.{key.metric.replace('_', '-')}.{key.block}", archive.patient.id, point)
