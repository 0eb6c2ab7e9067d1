"""The live websocket.

Nothing is pushed into a queue for a client. Each client's tasks fetch whatever is new when its socket is
ready for more, so one that is slow or stuck costs no memory and delays nobody.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import anyio
from fastapi import APIRouter, WebSocket, WebSocketDisconnect, status
from fastapi.concurrency import run_in_threadpool
from pydantic import Field, ValidationError
from pydantic_core import to_json
from sqlalchemy.exc import OperationalError

from service.access.audit import Act
from service.access.gate import Credential
from service.access.roles import Caller
from service.api.callers import TheNode, address_of, credential_of
from service.api.new_points import Question
from service.api.problems import explain
from service.clinical.entries import Name, Strict
from service.moments import Moment
from service.node import Node
from streaming.clock import now_s
from streaming.errors import InputError
from streaming.turns import BEAT_S, until_beat_s

router = APIRouter()

SUBPROTOCOL = "neotrend"
WARD_EVERY_S = 1.0
TRENDS_EVERY_S = 0.16
# By then the beds have usually taken in what this beat brought.
AFTER_THE_BEDS_S = 0.02
LOOK_AGAIN_S = 0.025
RECHECK_LOGIN_EVERY_S = 2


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
    def __init__(self, socket: WebSocket, node: Node, credential: Credential, caller: Caller) -> None:
        self._socket, self._node, self._ward, self._credential = socket, node, node.ward, credential
        self._view = Act(
            actor=caller.name, role=caller.role, action="viewed", operation="live", address=address_of(socket)
        )
        self._trends: list[_Following] = []
        self._raw_from: dict[str, int] = {}

    async def serve(self) -> None:
        self._note_views()
        async with anyio.create_task_group() as group:

            async def until_one_ends(job: Callable[[], Awaitable[None]]) -> None:
                # Sending on a socket that has just closed raises RuntimeError.
                with suppress(WebSocketDisconnect, RuntimeError):
                    await job()
                group.cancel_scope.cancel()

            for job in (self._listen, self._send_ward, self._send_trends, self._send_raw, self._stay_authorised):
                group.start_soon(until_one_ends, job)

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
            self._note_views()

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
            progress = self._node.hospital.progress_by_patient()
            for following in self._trends:
                reached = progress.get(following.subscription.patient_id, ())
                if following.progress != reached:
                    with suppress(OperationalError):
                        await self._catch_up(following, reached)
                        following.progress = reached
            await asyncio.sleep(until_beat_s(TRENDS_EVERY_S, AFTER_THE_BEDS_S))

    async def _catch_up(self, following: _Following, progress: object) -> None:
        wish = following.subscription
        question = Question(wish.patient_id, wish.metric, wish.channel, wish.window_s, progress)
        head = {"key": wish.key, "patient_id": wish.patient_id}
        try:
            answer = await self._socket.app.state.new_points.after(self._ward, question, following.cursor_s)
        except InputError as error:
            return await self._socket.send_json({"type": "error", **head, "detail": str(error)})
        if answer:
            following.cursor_s = answer.cursor_s
            self._note_view(wish.patient_id)
            await self._socket.send_text(f"{to_json({'type': 'trend', **head}).decode()[:-1]},{answer.fields}}}")
        return None

    async def _send_raw(self) -> None:
        hospital = self._node.hospital
        while True:
            pause_s = until_beat_s(TRENDS_EVERY_S, AFTER_THE_BEDS_S)
            for recording_id, from_sample in list(self._raw_from.items()):
                if self._ward.bed(recording_id):
                    frames, next_sample = hospital.own_recent_frames(recording_id, from_sample)
                    pause_s = min(pause_s, until_beat_s(BEAT_S, AFTER_THE_BEDS_S) if frames else LOOK_AGAIN_S)
                else:
                    frames, next_sample = await run_in_threadpool(
                        hospital.remote_recent_frames, recording_id, from_sample
                    )
                if frames and recording_id in self._raw_from:
                    self._raw_from[recording_id] = next_sample
                    await self._socket.send_bytes(frames)
            await asyncio.sleep(pause_s)

    async def _stay_authorised(self) -> None:
        """The trail also learns, again and again, what is still being watched."""
        while True:
            await asyncio.sleep(RECHECK_LOGIN_EVERY_S)
            self._note_views()
            with suppress(OperationalError):
                if await run_in_threadpool(self._node.gate.identify, self._credential) is None:
                    return await self._socket.close(status.WS_1008_POLICY_VIOLATION, "The login has been revoked.")

    def _note_views(self) -> None:
        watched = {bed.patient_id for bed in self._ward.status.beds if bed.recording_id in self._raw_from}
        for patient_id in (None, *watched):
            self._note_view(patient_id)

    def _note_view(self, patient_id: str | None) -> None:
        self._node.audit.note(self._view.model_copy(update={"patient_id": patient_id}))


@router.websocket("/live")
async def live(socket: WebSocket, node: TheNode) -> None:
    credential, caller = credential_of(socket), None
    with suppress(OperationalError):
        caller = await run_in_threadpool(node.gate.identify, credential) if credential else None
    if credential is None or caller is None:
        return await socket.close(status.WS_1008_POLICY_VIOLATION)
    await socket.accept(SUBPROTOCOL if SUBPROTOCOL in socket.scope["subprotocols"] else None)
    node.clients += 1
    try:
        return await _Client(socket, node, credential, caller).serve()
    finally:
        node.clients -= 1
