"""Opens the database, and brings its tables up to date."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from sqlite3 import Connection as SqliteConnection
from typing import Any

import sqlalchemy
from sqlalchemy import URL, Connection, Engine, Insert, Table, func, select, text
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from streaming.errors import InputError

FORMAT = 3
SQLITE_FILE = "neotrend.sqlite3"
LOCK_WAIT_S = 3
# A node and PostgreSQL each give the other up after this much silence.
SILENCE_LIMIT_S = 8
# The first key of our advisory locks. The second is a node's number, or 0 for taking turns.
LOCK_CLASS = 0x6E74

_OPTIONS: dict[str, dict[str, Any]] = {
    "sqlite": {"pool_size": 8, "max_overflow": 48},
    "postgresql": {
        "pool_size": 8,
        "max_overflow": 16,
        "pool_pre_ping": True,
        "connect_args": {
            "connect_timeout": LOCK_WAIT_S,
            "keepalives_idle": 2,
            "keepalives_interval": 2,
            "tcp_user_timeout": SILENCE_LIMIT_S * 1000,
        },
    },
}

Row = Mapping[str, Any]


def connect(data_dir: Path, url: str | None = None) -> Engine:
    """An engine that has not touched the database yet."""
    try:
        address = sqlalchemy.make_url(url) if url else URL.create("sqlite", database=str(sqlite_path(data_dir)))
        if address.drivername in ("postgres", "postgresql"):
            address = address.set(drivername="postgresql+psycopg")
        if address.get_backend_name() not in _OPTIONS:
            raise ArgumentError
        # Parameters stay out of error messages, and so out of logs: they may be a patient's details.
        engine = sqlalchemy.create_engine(address, hide_parameters=True, **_OPTIONS[address.get_backend_name()])
    except (ArgumentError, TypeError, ValueError):
        raise InputError(
            "The database URL is not understood. "
            "It looks like postgresql://user:password@host/neotrend or sqlite:////srv/neotrend.sqlite3."
        ) from None
    except ImportError as error:
        raise InputError(f"This database needs the Python package {error.name}. Install it.") from None
    sqlalchemy.event.listen(engine, "connect", _prepare_postgresql if is_shared(engine) else _prepare_sqlite)
    return engine


def open_database(data_dir: Path, url: str | None = None) -> Engine:
    try:
        data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
    except OSError as error:
        raise InputError(f"The data folder {data_dir} cannot be made: {error.strerror}.") from None
    engine = connect(data_dir, url)
    try:
        _migrate(engine)
    except BaseException as error:
        engine.dispose()
        if isinstance(error, DBAPIError):
            raise InputError(f"The database cannot be opened: {cause_of(error)}.") from None
        raise
    return engine


def sqlite_path(data_dir: Path) -> Path:
    return data_dir.resolve() / SQLITE_FILE


def is_shared(database: Engine | Connection) -> bool:
    """Whether several nodes can use it."""
    return database.dialect.name == "postgresql"


def cause_of(error: SQLAlchemyError) -> str:
    """The first line alone, since PostgreSQL goes on to quote the row."""
    if not isinstance(error, DBAPIError):
        return type(error).__name__
    return str(error.orig).partition("\n")[0].rstrip(".")


def _prepare_sqlite(connection: SqliteConnection, _: object) -> None:
    # In WAL mode readers never wait for the writer, and a crash of this process loses nothing committed.
    for pragma in (
        f"busy_timeout = {LOCK_WAIT_S * 1000}",
        "journal_mode = WAL",
        "synchronous = NORMAL",
        "foreign_keys = ON",
        "secure_delete = ON",
    ):
        connection.execute(f"PRAGMA {pragma}")


def _prepare_postgresql(connection: Any, _: object) -> None:
    # The second keeps a node that froze in mid-transaction from holding its beds' rows for ever.
    connection.execute(f"SET lock_timeout = '{LOCK_WAIT_S}s'")
    connection.execute(f"SET idle_in_transaction_session_timeout = '{SILENCE_LIMIT_S}s'")
    connection.commit()


def take_turn(connection: Connection) -> None:
    """Begin a transaction that no other such one overlaps, on any node."""
    if is_shared(connection):
        connection.execute(select(func.pg_advisory_xact_lock(LOCK_CLASS, 0)))
    else:
        connection.exec_driver_sql("BEGIN IMMEDIATE")


def stored_format(connection: Connection) -> int | None:
    """None for a database that has no tables yet."""
    if not sqlalchemy.inspect(connection).has_table("alembic_version"):
        return None
    found = str(connection.scalar(text("SELECT version_num FROM alembic_version")))
    if not found.isdigit() or int(found) > FORMAT:
        raise InputError("The database was written by a later version of neotrend. Upgrade to open it.")
    return int(found)


def _migrate(engine: Engine) -> None:
    with engine.connect() as connection:
        if stored_format(connection) == FORMAT:
            return
    from alembic import command, config  # slow to import, and seldom needed

    settings = config.Config()
    settings.set_main_option("script_location", "service.storage:migrations")
    with engine.begin() as connection:
        if is_shared(connection):
            connection.execute(text("SET LOCAL lock_timeout = 0"))
        # One transaction, so that neither a crash nor a second node leaves half a schema.
        take_turn(connection)
        settings.attributes["connection"] = connection
        command.upgrade(settings, "head")


def upsert(connection: Connection, table: Table, rows: Sequence[Row]) -> None:
    """Insert rows, replacing any with the same key, so that writing them again after a crash doubles nothing."""
    if rows:
        connection.execute(_upsert_into(table, shared=is_shared(connection)), rows)


@cache
def _upsert_into(table: Table, *, shared: bool) -> Insert:
    statement = (postgresql if shared else sqlite).insert(table)
    updates = {column.name: statement.excluded[column.name] for column in table.columns if not column.primary_key}
    inserting: Insert = statement.on_conflict_do_update(index_elements=list(table.primary_key), set_=updates)
    return inserting
