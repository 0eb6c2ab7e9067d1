"""What nodes ask of each other. It is internal, and open only to a key that a node has put in the database."""

from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response

from service.alarms.board import Alarm, AlarmAction
from service.api.callers import TheNode, credential_of
from service.errors import NotSignedInError
from service.frames import MEDIA_TYPE, encode_frames
from service.history.timeline import Timeline
from service.networks.jobs import Job
from service.nodes.peer import NODE_HEADER, PREFIX, SAMPLES_PER_CALL
from service.storage.raw import RawFiles

# It becomes a folder's name.
RecordingId = Annotated[str, Path(pattern=r"^[0-9a-f]{32}$")]
Sample = Annotated[int, Query(ge=0)]


def _from_a_node(request: Request, node: TheNode) -> None:
    credential = credential_of(request)
    if not (credential and node.ward.peers.vouches_for(credential.key)):
        raise NotSignedInError("Only another node can ask this.")
    if request.headers.get(NODE_HEADER) != node.ward.store.node_id:
        raise HTTPException(HTTPStatus.MISDIRECTED_REQUEST, "This is not that node.")


router = APIRouter(prefix=PREFIX, dependencies=[Depends(_from_a_node)], include_in_schema=False)


@router.post("/finish/{recording_id}")
def finish(recording_id: RecordingId, node: TheNode) -> None:
    node.ward.finish(recording_id)


@router.post("/alarms/{alarm_id}")
def act(alarm_id: str, action: AlarmAction, node: TheNode) -> Alarm | None:
    return node.ward.act(alarm_id, action)


@router.api_route("/jobs/{job_id}", methods=["GET", "DELETE"])
def job(job_id: str, request: Request, node: TheNode) -> Job | None:
    return node.ward.jobs.find(job_id, cancel=request.method == "DELETE")


@router.post("/sweep")
def sweep(node: TheNode) -> bool:
    return node.hospital.sweep()


@router.get("/recent/{recording_id}")
async def recent(recording_id: RecordingId, from_sample: Sample, node: TheNode) -> Response:
    return Response(node.hospital.own_recent_frames(recording_id, from_sample)[0], media_type=MEDIA_TYPE)


@router.get("/stretches/{recording_id}")
def stretches(recording_id: RecordingId, node: TheNode) -> list[tuple[int, int]]:
    files = RawFiles.open(node.ward.store.raw_folder(recording_id))
    return [(stretch.start, stretch.stop) for stretch in files.stretches] if files else []


@router.get("/samples/{recording_id}")
def samples(recording_id: RecordingId, start: Sample, stop: Sample, node: TheNode) -> Response:
    frames = b""
    if files := RawFiles.open(node.ward.store.raw_folder(recording_id)):
        header, chunks = files.header, files.chunks(range(start, stop)[:SAMPLES_PER_CALL])
        frames = encode_frames(recording_id, chunks, header.description.rate_hz, Timeline(header.started_at))
    return Response(frames, media_type=MEDIA_TYPE)
