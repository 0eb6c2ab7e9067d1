"""Opens the database, and brings its tables up to date."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from sqlite3 import Connection as SqliteConnection
from typing import Any

import sqlalchemy
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, Engine, Table
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, DBAPIError

from streaming.errors import InputError

SQLITE_FILE = "neotrend.sqlite3"
LOCK_WAIT_S = 3

Row = Mapping[str, Any]


def open_database(data_dir: Path, url: str | None = None) -> Engine:
    try:
        data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
    except OSError as error:
        raise InputError(f"The data folder {data_dir} cannot be made: {error.strerror}.") from None
    try:
        # Parameters stay out of error messages, and so out of logs: they may be a patient's details.
        engine = sqlalchemy.create_engine(
            url or sqlalchemy.URL.create("sqlite", database=str(data_dir.resolve() / SQLITE_FILE)),
            hide_parameters=True,
            pool_size=8,
            max_overflow=48,
        )
    except (ArgumentError, TypeError, ValueError):
        raise InputError("The database URL is not understood. It looks like sqlite:////srv/neotrend.sqlite3.") from None
    except ImportError as error:
        raise InputError(f"This database needs the Python package {error.name}. Install it.") from None
    if engine.dialect.name == "sqlite":
        sqlalchemy.event.listen(engine, "connect", _prepare_sqlite)
    try:
        _migrate(engine)
    except DBAPIError as error:
        engine.dispose()
        raise InputError(f"The database cannot be opened: {error.orig}.") from None
    except CommandError:
        engine.dispose()
        raise InputError("The database was written by a later version of neotrend. Upgrade to open it.") from None
    return engine


def _prepare_sqlite(connection: SqliteConnection, _: object) -> None:
    # In WAL mode readers never wait for the writer, and a crash of this process loses nothing committed.
    for pragma in (
        f"busy_timeout = {LOCK_WAIT_S * 1000}",
        "journal_mode = WAL",
        "synchronous = NORMAL",
        "foreign_keys = ON",
    ):
        connection.execute(f"PRAGMA {pragma}")


def _migrate(engine: Engine) -> None:
    config = Config()
    config.set_main_option("script_location", "service.storage:migrations")
    with engine.begin() as connection:
        if engine.dialect.name == "sqlite":
            # Python's sqlite3 would commit each CREATE by itself, and a crash would leave half a schema.
            connection.exec_driver_sql("BEGIN")
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def upsert(connection: Connection, table: Table, rows: Sequence[Row]) -> None:
    """Insert rows, replacing any with the same key, so that writing them again after a crash doubles nothing."""
    if not rows:
        return
    statement = (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)
    updates = {column.name: statement.excluded[column.name] for column in table.columns if not column.primary_key}
    connection.execute(statement.on_conflict_do_update(index_elements=list(table.primary_key), set_=updates), rows)
