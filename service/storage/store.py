"""A data folder and its database."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import filelock
from sqlalchemy import Engine

from service.storage.database import is_shared, open_database
from streaming.errors import InputError

RAW_FOLDER, UPLOADS_FOLDER, LOCK_FILE, NODE_FILE = "raw", "uploads", "server.lock", "node.id"
SOLE_NODE = ""


@dataclass(frozen=True)
class Store:
    data_dir: Path
    engine: Engine

    @cached_property
    def node_id(self) -> str:
        """A node is its data folder, since that is where its raw EEG lies."""
        if not is_shared(self.engine):
            return SOLE_NODE
        if not (path := self.data_dir / NODE_FILE).exists():
            (draft := path.with_suffix(".draft")).write_text(uuid.uuid4().hex)
            draft.replace(path)
        return path.read_text().strip()

    def raw_folder(self, recording_id: str) -> Path:
        return self.data_dir / RAW_FOLDER / recording_id

    def upload_path(self, recording_id: str) -> Path:
        """Where an uploaded file stays until all of it has been stored."""
        return self.data_dir / UPLOADS_FOLDER / recording_id


@contextmanager
def open_store(data_dir: Path, database_url: str | None = None) -> Iterator[Store]:
    engine = open_database(data_dir, database_url)
    try:
        yield Store(data_dir, engine)
    finally:
        engine.dispose()


@contextmanager
def sole_server(data_dir: Path) -> Iterator[None]:
    """Hold the folder's lock. The system lets go of it when the process ends, however it ends."""
    try:
        data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
        held = filelock.FileLock(data_dir / LOCK_FILE).acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"Another neotrend is already using {data_dir}. Stop it, or choose another --data-dir."
        ) from None
    except OSError as error:
        raise InputError(f"The data folder {data_dir} cannot be used: {error.strerror}.") from None
    with held:
        yield
