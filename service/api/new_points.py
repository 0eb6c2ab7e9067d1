"""A trend's new points for the websocket, worked out and encoded once however many viewers follow it."""

import asyncio
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from fastapi.concurrency import run_in_threadpool
from pydantic_core import to_json

from service.api.dependencies import open_archive
from service.history.series import Series, TrendQuery
from service.moments import moment
from service.monitoring.archive import Archive
from service.monitoring.ward import Ward
from streaming.turns import turn

# Less than a step, and more than the drift correction can move a point that has already been sent.
PAST_THE_CURSOR_S = 2
# Viewers whose cursors lie in the same such stretch share an answer, which is kept until the next block is due.
CURSOR_GRAIN_S = 30
KEPT_FOR_S = 10
MOST_KEPT_POINTS = 20


@dataclass(frozen=True)
class Question:
    patient_id: str
    metric: str
    channel: str | None
    window_s: int | None
    progress: object  # of the patient's recordings


@dataclass(frozen=True)
class Answer:
    cursor_s: float
    fields: str  # `cursor` and `series`, as the inside of a JSON object


@dataclass
class _Shared:
    series: Series
    answers: dict[int, Answer] = field(default_factory=dict)

    def first_after(self, cursor_s: float) -> int:
        return int(np.searchsorted(self.series.unix_s, cursor_s + PAST_THE_CURSOR_S))

    def encode(self, first: int) -> None:
        document = self.series.points(slice(first, None)).document()
        fields = to_json({"cursor": document["time"][-1], "series": document}).decode()[1:-1]
        self.answers[first] = Answer(float(self.series.unix_s[-1]), fields)


class NewPoints:
    def __init__(self) -> None:
        self._shared: dict[tuple[Question, float], asyncio.Future[_Shared]] = {}

    async def after(self, ward: Ward, question: Question, cursor_s: float) -> Answer | None:
        key = question, cursor_s // CURSOR_GRAIN_S * CURSOR_GRAIN_S
        if (work := self._shared.get(key)) is None:
            work = self._shared[key] = asyncio.ensure_future(run_in_threadpool(_work_out, ward, *key, cursor_s))
            work.add_done_callback(partial(self._expire, key))
        # One viewer leaving must not cancel it for the rest.
        shared = await asyncio.shield(work)
        if (first := shared.first_after(cursor_s)) == shared.series.unix_s.size:
            return None
        if first not in shared.answers:
            await run_in_threadpool(shared.encode, first)
        return shared.answers[first]

    def _expire(self, key: tuple[Question, float], work: "asyncio.Future[_Shared]") -> None:
        small = not (work.cancelled() or work.exception()) and work.result().series.unix_s.size <= MOST_KEPT_POINTS
        # With nothing running there is no progress to tell one state of a patient from the next.
        asyncio.get_running_loop().call_later(KEPT_FOR_S if small and key[0].progress else 0, self._shared.pop, key)


def _work_out(ward: Ward, question: Question, start_s: float, cursor_s: float) -> _Shared:
    query = TrendQuery.model_construct(
        metric=question.metric, channel=question.channel, window_s=question.window_s, start=moment(start_s)
    )
    archive = Archive.since(ward, question.patient_id, start_s) or open_archive(ward, question.patient_id)
    with turn():
        shared = _Shared(archive.series(query))
        if (first := shared.first_after(cursor_s)) < shared.series.unix_s.size:
            shared.encode(first)
    return shared
