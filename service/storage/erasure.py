"""Deleting for good. Rows go first, and with them each node is left a note of the files that it must remove."""

import shutil
from collections.abc import Collection, Sequence
from contextlib import suppress

from sqlalchemy import Connection, delete, insert, select

from service.errors import ConflictError
from service.storage.database import is_shared, take_turn
from service.storage.recordings import ACTIVE_STATES, find_recordings
from service.storage.store import Store
from service.storage.sums import RECENT_HOURS
from service.storage.tables import erasures, nodes, patients, raw_parts, recordings


def erase_recording(store: Store, recording_id: str) -> set[str]:
    """Gives the nodes that held its raw EEG."""
    with store.engine.begin() as connection:
        take_turn(connection)
        return _erase(connection, store, [recording_id])


def erase_patient(store: Store, patient_id: str) -> set[str]:
    with store.engine.begin() as connection:
        take_turn(connection)
        owned = connection.scalars(select(recordings.c.id).where(recordings.c.patient_id == patient_id)).all()
        holders = _erase(connection, store, owned)
        connection.execute(delete(patients).where(patients.c.id == patient_id))
    return holders


def _erase(connection: Connection, store: Store, recording_ids: Sequence[str]) -> set[str]:
    chosen = recordings.c.id.in_(recording_ids)
    if find_recordings(connection, chosen, recordings.c.state.in_(ACTIVE_STATES)):
        raise ConflictError("A recording has not ended. Stop it first.")
    holders = set(connection.scalars(select(raw_parts.c.node_id).where(raw_parts.c.recording_id.in_(recording_ids))))
    # Every node is told, since one that died early may have files that the database never heard of.
    node_ids = {store.node_id, *connection.scalars(select(nodes.c.id))}
    for recording_id in connection.scalars(select(recordings.c.id).where(chosen)).all():
        connection.execute(insert(erasures), [{"node_id": node, "recording_id": recording_id} for node in node_ids])
    connection.execute(delete(recordings).where(chosen))
    return holders


def sweep(store: Store, still_writing: Collection[str]) -> list[str]:
    """Remove the files that this node has been told to. Gives their recordings."""
    ours = erasures.c.node_id == store.node_id
    with store.engine.connect() as connection:
        told = connection.scalars(select(erasures.c.recording_id).where(ours))
        recording_ids = [recording_id for recording_id in told if recording_id not in still_writing]
    for recording_id in recording_ids:
        RECENT_HOURS.clear()
        with suppress(FileNotFoundError):
            shutil.rmtree(store.raw_folder(recording_id))
        store.upload_path(recording_id).unlink(missing_ok=True)
        with store.engine.begin() as connection:
            connection.execute(delete(erasures).where(ours, erasures.c.recording_id == recording_id))
    return recording_ids


def scrub(store: Store) -> None:
    """SQLite has overwritten what was deleted, but its log still holds the pages as they were."""
    if not is_shared(store.engine):
        with store.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
