"""Which node writes a recording, and which nodes hold its raw EEG."""

from dataclasses import dataclass

from sqlalchemy import Connection, insert, select, update

from service.storage.recordings import UNENDED, StoredRecording, add_recording
from service.storage.store import SOLE_NODE, Store
from service.storage.tables import raw_parts, recordings
from streaming.clock import now_s

AT_A_BED = (UNENDED, recordings.c.bed.is_not(None), recordings.c.stopped_at.is_(None))


@dataclass(frozen=True)
class RawPart:
    """From this sample until the next part's, a recording's raw EEG lies with this node."""

    recording_id: str
    first_sample: int
    node_id: str
    stored_before_s: float

    def lies_in(self, store: Store) -> bool:
        return self.node_id in (store.node_id, SOLE_NODE)


def add_owned_recording(connection: Connection, recording: StoredRecording, node_id: str) -> None:
    add_recording(connection, recording)
    connection.execute(update(recordings).where(recordings.c.id == recording.id).values(node_id=node_id))
    connection.execute(insert(raw_parts), vars(RawPart(recording.id, 0, node_id, 0)))


def parts_of(connection: Connection, recording_id: str) -> list[RawPart]:
    query = select(raw_parts).where(raw_parts.c.recording_id == recording_id).order_by(raw_parts.c.first_sample)
    return [RawPart(*row) for row in connection.execute(query)]


def writer_of(connection: Connection, recording_id: str) -> str | None:
    node_id: str | None = connection.scalar(select(recordings.c.node_id).where(recordings.c.id == recording_id))
    return node_id


def writers_at_beds(connection: Connection) -> dict[str, str]:
    """The node of each recording that is at a bed."""
    return dict(connection.execute(select(recordings.c.id, recordings.c.node_id).where(*AT_A_BED)).all())


def claim(connection: Connection, recording_id: str, from_node: str, to_node: str) -> bool:
    """False if another node was quicker, or the recording has ended."""
    unclaimed = (recordings.c.id == recording_id, recordings.c.node_id == from_node, *AT_A_BED)
    return connection.execute(update(recordings).where(*unclaimed).values(node_id=to_node)).rowcount > 0


def abandon(connection: Connection, recording_id: str, dead_node: str, to_node: str) -> None:
    """End what a dead node left unfinished, and keep that node from resuming it."""
    left = (recordings.c.id == recording_id, recordings.c.node_id == dead_node, UNENDED)
    ending = {"state": "failed", "message": "It was stopped while its node was down.", "stopped_at": now_s()}
    connection.execute(update(recordings).where(*left).values(node_id=to_node, **ending))


def inherit(store: Store) -> None:
    """Recordings from before there were nodes belong to the one that has their files."""
    with store.engine.begin() as connection:
        unowned = raw_parts.c.node_id == SOLE_NODE
        for recording_id in connection.scalars(select(raw_parts.c.recording_id).where(unowned)).all():
            if store.raw_folder(recording_id).exists() or store.upload_path(recording_id).exists():
                for table, key in ((raw_parts, raw_parts.c.recording_id), (recordings, recordings.c.id)):
                    ours = update(table).where(key == recording_id, table.c.node_id == SOLE_NODE)
                    connection.execute(ours.values(node_id=store.node_id))
