"""A data folder as one tar file, made while monitoring goes on."""

import re
import shutil
import sqlite3
import tarfile
import tempfile
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from service.storage.database import SQLITE_FILE
from service.storage.raw import HEADER_FILE, SAMPLES_FILE, STRETCHES_FILE
from service.storage.store import RAW_FOLDER, UPLOADS_FOLDER, Store, open_store
from streaming.errors import InputError

# Samples before their index, so that the copied index describes at least all that was copied.
_RAW_FILES = (HEADER_FILE, SAMPLES_FILE, STRETCHES_FILE)
_MEMBER = re.compile(
    rf"{re.escape(SQLITE_FILE)}|{UPLOADS_FOLDER}/\w+|{RAW_FOLDER}/\w+/({'|'.join(map(re.escape, _RAW_FILES))})"
)

Progress = Callable[[int, int], None]  # (files done, files in all)


def back_up(store: Store, target: Path, on_progress: Progress) -> None:
    database = store.engine.url.database
    if store.engine.dialect.name != "sqlite" or database is None:
        raise InputError(
            "Only a SQLite store can be backed up this way. Use the database's own tools, and copy the data folder."
        )
    if target.exists():
        raise InputError(f"{target} already exists. Choose another name.")
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".neotrend-backup-") as scratch:
        snapshot, draft = Path(scratch, SQLITE_FILE), Path(scratch, "draft.tar")
        # The database comes first, so that the raw EEG covers every trend in it.
        with closing(sqlite3.connect(database)) as live, closing(sqlite3.connect(snapshot)) as copy:
            live.backup(copy)
        paths = sorted(store.data_dir.glob(f"{UPLOADS_FOLDER}/*"))
        paths += [folder / name for folder in sorted(store.data_dir.glob(f"{RAW_FOLDER}/*")) for name in _RAW_FILES]
        draft.touch(mode=0o600)
        with tarfile.open(draft, "w", dereference=True) as archive:
            archive.add(snapshot, SQLITE_FILE)
            for done, path in enumerate(paths, start=1):
                # An import may finish, or an old recording be deleted, in the meantime.
                with suppress(FileNotFoundError):
                    archive.add(path, path.relative_to(store.data_dir).as_posix())
                on_progress(done, len(paths))
        draft.replace(target)


def restore(source: Path, data_dir: Path, on_progress: Progress) -> None:
    """Unpack into a folder that is new or empty. Nothing appears there unless all of it could be read."""
    if data_dir.exists() and any(data_dir.iterdir()):
        raise InputError(f"{data_dir} is not empty, and nothing is ever overwritten. Restore into a new --data-dir.")
    data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
    with tempfile.TemporaryDirectory(dir=data_dir) as scratch:
        try:
            _unpack(source, Path(scratch), on_progress)
        except tarfile.TarError:
            raise InputError(f"{source} is not a neotrend backup, or it is damaged.") from None
        with open_store(Path(scratch)):
            pass
        for path in Path(scratch).iterdir():
            path.replace(data_dir / path.name)


def _unpack(source: Path, folder: Path, on_progress: Progress) -> None:
    with tarfile.open(source) as archive:
        members = archive.getmembers()
        if SQLITE_FILE not in archive.getnames():
            raise tarfile.TarError
        for done, member in enumerate(members, start=1):
            content = archive.extractfile(member) if member.isfile() and _MEMBER.fullmatch(member.name) else None
            if content is None:
                raise tarfile.TarError
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            with content, (folder / member.name).open("wb") as file:
                shutil.copyfileobj(content, file)
            on_progress(done, len(members))
