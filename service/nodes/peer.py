"""Another node, over HTTP. `service/api/routes/peers.py` is the other end."""

from collections.abc import Iterator
from dataclasses import dataclass
from http import HTTPStatus
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from service.alarms.board import Alarm, AlarmAction
from service.errors import NodeUnreachableError
from service.frames import decode_frames
from service.networks.jobs import Job
from streaming.source import Chunk

if TYPE_CHECKING:
    import httpx2

PREFIX = "/peer"
# Names the node that is meant, so that a wrong address cannot get another's answer.
NODE_HEADER = "Neotrend-Node"
ANSWER_WITHIN_S = 15
SAMPLES_PER_CALL = 65_536


def client_with(key: str) -> "httpx2.Client":
    import httpx2  # slow to import, and a lone node never needs it

    # A proxy named in the environment must not be handed raw EEG. The system's trusted certificates still apply.
    return httpx2.Client(
        headers={"Authorization": f"Bearer {key}"},
        timeout=httpx2.Timeout(ANSWER_WITHIN_S, connect=2),
        transport=httpx2.HTTPTransport(),
    )


@dataclass(frozen=True)
class Peer:
    node_id: str
    url: str
    client: "httpx2.Client"

    def _call(self, method: str, *path: str, **options: Any) -> "httpx2.Response":
        import httpx2

        address = "/".join([self.url + PREFIX, *(quote(part, safe="") for part in path)])
        try:
            return self.client.request(
                method, address, headers={NODE_HEADER: self.node_id}, **options
            ).raise_for_status()
        except (httpx2.HTTPError, httpx2.InvalidURL) as error:
            cause = str(error)
            if isinstance(error, httpx2.HTTPStatusError):
                misdirected = error.response.status_code == HTTPStatus.MISDIRECTED_REQUEST
                cause = "another node has that address: set node_url" if misdirected else error.response.reason_phrase
            raise NodeUnreachableError(f"This needs the node at {self.url}, which does not answer ({cause}).") from None

    def finish(self, recording_id: str) -> None:
        self._call("POST", "finish", recording_id)

    def act(self, alarm_id: str, action: AlarmAction) -> Alarm | None:
        alarm = self._call("POST", "alarms", alarm_id, json=action.model_dump(mode="json")).json()
        return Alarm.model_validate(alarm) if alarm else None

    def job(self, job_id: str, *, cancel: bool = False) -> Job | None:
        job = self._call("DELETE" if cancel else "GET", "jobs", job_id).json()
        return Job.model_validate(job) if job else None

    def sweep(self) -> bool:
        return bool(self._call("POST", "sweep").json())

    def recent_frames(self, recording_id: str, from_sample: int) -> bytes:
        return self._call("GET", "recent", recording_id, params={"from_sample": from_sample}, timeout=2).content

    def stretches(self, recording_id: str) -> list[range]:
        return [range(*ends) for ends in self._call("GET", "stretches", recording_id).json()]

    def chunks(self, recording_id: str, span: range) -> Iterator[Chunk]:
        for start in range(span.start, span.stop, SAMPLES_PER_CALL):
            ends = {"start": start, "stop": min(start + SAMPLES_PER_CALL, span.stop)}
            yield from decode_frames(self._call("GET", "samples", recording_id, params=ends).content)
