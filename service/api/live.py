"""The live websocket.

Nothing is pushed into a queue for a client. Each client's tasks fetch whatever is new when its socket is
ready for more, so one that is slow or stuck costs no memory and delays nobody.
"""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from fastapi import APIRouter, WebSocket, WebSocketDisconnect, status
from fastapi.concurrency import run_in_threadpool
from pydantic import Field, ValidationError
from pydantic_core import to_json
from sqlalchemy.exc import OperationalError

from service.api.dependencies import TheWard, identify, open_archive
from service.api.frames import encode_frames
from service.api.problems import explain
from service.clinical.entries import Name, Strict
from service.history.series import TrendQuery
from service.moments import Moment, moment
from service.monitoring.ward import Ward
from streaming.clock import now_s
from streaming.errors import InputError

router = APIRouter()

SUBPROTOCOL = "neotrend"
TOKEN_PREFIX = "bearer."
WARD_EVERY_S = 1.0
TRENDS_EVERY_S = 0.25
RAW_EVERY_S = 0.04
RECHECK_TOKEN_EVERY_S = 5
# Less than a step, and more than the drift correction can move a point that has already been sent.
PAST_THE_CURSOR_S = 2


class TrendSubscription(Strict):
    key: Name | None = Field(None, description="Comes back with each message")
    patient_id: Name
    metric: Name = "tpac"
    channel: Name | None = None
    window_s: int | None = None
    cursor: Moment | None = Field(None, description="The last time that the client has. By default, a minute ago")


class Subscribe(Strict):
    """Replaces the client's earlier subscription."""

    type: Literal["subscribe"]
    trends: list[TrendSubscription] = Field([], max_length=400)
    raw: list[Name] = Field([], max_length=8, description="Recording ids")


@dataclass
class _Following:
    subscription: TrendSubscription
    cursor_s: float
    progress: object = None


class _Client:
    def __init__(self, socket: WebSocket, ward: Ward, token: str) -> None:
        self._socket, self._ward, self._token = socket, ward, token
        self._trends: list[_Following] = []
        self._raw_from: dict[str, int] = {}

    async def serve(self) -> None:
        jobs = (self._listen, self._send_ward, self._send_trends, self._send_raw, self._stay_authorised)
        tasks = [asyncio.create_task(job()) for job in jobs]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            outcomes = await asyncio.gather(*tasks, return_exceptions=True)
        # Sending on a socket that has just closed raises RuntimeError.
        for outcome in outcomes:
            if isinstance(outcome, Exception) and not isinstance(outcome, WebSocketDisconnect | RuntimeError):
                raise outcome

    async def _listen(self) -> None:
        while (message := await self._socket.receive())["type"] == "websocket.receive":
            try:
                wish = Subscribe.model_validate_json(message.get("text") or message.get("bytes") or "")
            except ValidationError as error:
                await self._socket.send_json({"type": "error", "detail": explain(error)})
                continue
            self._trends = [
                _Following(trend, trend.cursor.timestamp() if trend.cursor else now_s() - 60) for trend in wish.trends
            ]
            self._raw_from = {recording_id: self._raw_from.get(recording_id, 0) for recording_id in wish.raw}

    async def _send_ward(self) -> None:
        """This is also the heartbeat. A status is never sent twice, so if the ward stalls the client notices."""
        sent = None
        while True:
            if self._ward.status_json is not sent:
                sent = self._ward.status_json
                await self._socket.send_text(sent)
            await asyncio.sleep(WARD_EVERY_S)

    async def _send_trends(self) -> None:
        while True:
            progress = _progress_by_patient(self._ward)
            for following in self._trends:
                reached = progress.get(following.subscription.patient_id, ())
                if following.progress != reached:
                    with suppress(OperationalError):
                        message = await run_in_threadpool(_new_points, self._ward, following)
                        following.progress = reached
                        if message:
                            await self._socket.send_text(message)
            await asyncio.sleep(TRENDS_EVERY_S)

    async def _send_raw(self) -> None:
        while True:
            for recording_id, from_sample in list(self._raw_from.items()):
                bed = self._ward.bed(recording_id)
                if bed and bed.timeline and (description := bed.recording.description):
                    chunks = bed.recent_chunks(from_sample)
                    if chunks and recording_id in self._raw_from:
                        self._raw_from[recording_id] = chunks[-1].stop_sample
                        await self._socket.send_bytes(
                            encode_frames(recording_id, chunks, description.rate_hz, bed.timeline)
                        )
            await asyncio.sleep(RAW_EVERY_S if self._raw_from else TRENDS_EVERY_S)

    async def _stay_authorised(self) -> None:
        while True:
            await asyncio.sleep(RECHECK_TOKEN_EVERY_S)
            with suppress(OperationalError):
                if await run_in_threadpool(identify, self._ward, self._token) is None:
                    return await self._socket.close(status.WS_1008_POLICY_VIOLATION, "The token has been revoked.")


def _progress_by_patient(ward: Ward) -> dict[str, tuple[object, ...]]:
    """Something that changes whenever a patient may have new points."""
    progress: dict[str, tuple[object, ...]] = {}
    for recording in (bed.recording for bed in ward.beds):
        progress[recording.patient_id] = (
            *progress.get(recording.patient_id, ()),
            recording.id,
            recording.block_count,
        )
    return progress


def _new_points(ward: Ward, following: _Following) -> str | None:
    wish = following.subscription
    head = {"key": wish.key, "patient_id": wish.patient_id}
    start = moment(following.cursor_s + PAST_THE_CURSOR_S)
    try:
        query = TrendQuery.model_construct(
            metric=wish.metric, channel=wish.channel, window_s=wish.window_s, start=start
        )
        series = open_archive(ward, wish.patient_id).series(query)
    except InputError as error:
        return to_json({"type": "error", **head, "detail": str(error)}).decode()
    if not series.unix_s.size:
        return None
    following.cursor_s, document = float(series.unix_s[-1]), series.document()
    return to_json({"type": "trend", **head, "cursor": document["time"][-1], "series": document}).decode()


@router.websocket("/live")
async def live(socket: WebSocket, ward: TheWard) -> None:
    # Browsers cannot set a header here, and a token in the address would reach logs. A subprotocol does neither.
    offered: list[str] = socket.scope["subprotocols"]
    in_header = socket.headers.get("authorization", "").partition(" ")[2]
    token = next((name.removeprefix(TOKEN_PREFIX) for name in offered if name.startswith(TOKEN_PREFIX)), in_header)
    if await run_in_threadpool(identify, ward, token) is None:
        return await socket.close(status.WS_1008_POLICY_VIOLATION)
    await socket.accept(SUBPROTOCOL if SUBPROTOCOL in offered else None)
    return await _Client(socket, ward, token).serve()
