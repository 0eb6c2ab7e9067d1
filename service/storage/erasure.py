"""Deleting for good. Rows go first, and with them each node is left a note of the files that it must remove."""

import logging
import shutil
from collections.abc import Sequence
from contextlib import suppress

from sqlalchemy import Connection, delete, insert, select

from service.errors import ConflictError
from service.storage.database import LOCK_WAIT_S, is_shared, take_turn
from service.storage.recordings import UNENDED, find_recordings
from service.storage.store import Store
from service.storage.sums import RECENT_HOURS
from service.storage.tables import erasures, nodes, patients, raw_parts, recordings

logger = logging.getLogger(__name__)

SCRUB_WAIT_MS = 1000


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
    if find_recordings(connection, chosen, UNENDED):
        raise ConflictError("A recording has not ended. Stop it first.")
    holders = set(connection.scalars(select(raw_parts.c.node_id).where(raw_parts.c.recording_id.in_(recording_ids))))
    # Every node is told, since one that died early may have files that the database never heard of.
    node_ids = {store.node_id, *connection.scalars(select(nodes.c.id))}
    for recording_id in connection.scalars(select(recordings.c.id).where(chosen)).all():
        connection.execute(insert(erasures), [{"node_id": node, "recording_id": recording_id} for node in node_ids])
    connection.execute(delete(recordings).where(chosen))
    return holders


def awaiting_removal(store: Store) -> list[str]:
    """The recordings whose files this node has been told to remove."""
    with store.engine.connect() as connection:
        return list(connection.scalars(select(erasures.c.recording_id).where(erasures.c.node_id == store.node_id)))


def remove_files(store: Store, recording_id: str) -> bool:
    RECENT_HOURS.clear()
    try:
        with suppress(FileNotFoundError):
            shutil.rmtree(store.raw_folder(recording_id))
        store.upload_path(recording_id).unlink(missing_ok=True)
    except OSError as error:
        logger.error("The files of erased recording %s cannot be removed: %s", recording_id, error.strerror or error)
        return False
    with store.engine.begin() as connection:
        connection.execute(delete(erasures).filter_by(node_id=store.node_id, recording_id=recording_id))
    return True


def scrub(store: Store) -> bool:
    """SQLite's log still holds the pages as they were. It cannot be emptied while someone, such as a backup, reads."""
    if is_shared(store.engine):
        return True
    with store.engine.connect() as connection:
        # Waiting for a reader here would shut every writer out.
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {SCRUB_WAIT_MS}")
        try:
            return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar()
        finally:
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {LOCK_WAIT_S * 1000}")
