"""A trend's new points for the websocket, worked out and encoded once however many viewers follow it."""

import asyncio
from dataclasses import dataclass

from fastapi.concurrency import run_in_threadpool
from pydantic_core import to_json

from service.api.dependencies import open_archive
from service.history.series import TrendQuery
from service.moments import moment
from service.monitoring.archive import Archive
from service.monitoring.ward import Ward

# Less than a step, and more than the drift correction can move a point that has already been sent.
PAST_THE_CURSOR_S = 2
SHARED_FOR_S = 2


@dataclass(frozen=True)
class Question:
    patient_id: str
    metric: str
    channel: str | None
    window_s: int | None
    cursor_s: float
    progress: object  # of the patient's recordings


@dataclass(frozen=True)
class Answer:
    cursor_s: float
    fields: str  # `cursor` and `series`, as the inside of a JSON object


class NewPoints:
    def __init__(self) -> None:
        self._answers: dict[Question, asyncio.Future[Answer | None]] = {}

    async def after(self, ward: Ward, question: Question) -> Answer | None:
        if (answer := self._answers.get(question)) is None:
            answer = self._answers[question] = asyncio.ensure_future(run_in_threadpool(_answer, ward, question))
            asyncio.get_running_loop().call_later(SHARED_FOR_S, self._answers.pop, question)
        # One viewer leaving must not cancel it for the rest.
        return await asyncio.shield(answer)


def _answer(ward: Ward, question: Question) -> Answer | None:
    query = TrendQuery.model_construct(
        metric=question.metric,
        channel=question.channel,
        window_s=question.window_s,
        start=moment(question.cursor_s + PAST_THE_CURSOR_S),
    )
    archive = Archive.since(ward, question.patient_id, question.cursor_s) or open_archive(ward, question.patient_id)
    series = archive.series(query)
    if not series.unix_s.size:
        return None
    document = series.document()
    return Answer(
        float(series.unix_s[-1]), to_json({"cursor": document["time"][-1], "series": document}).decode()[1:-1]
    )
