"""What `neotrend doctor` checks. Nothing is made, migrated or changed."""

import os
import shutil
import ssl
from collections.abc import Callable, Iterator
from typing import Literal

from sqlalchemy import Connection, text
from sqlalchemy.exc import DBAPIError

from service.access.accounts import working_admins
from service.api.app import DASHBOARD_FOLDER
from service.server import listening_family
from service.settings import Settings
from service.storage.database import FORMAT, cause_of, connect, is_shared, sqlite_path, stored_format
from streaming.clock import now_s
from streaming.errors import InputError
from streaming.lsl.discovery import Directory
from streaming.lsl.library import LslUnavailableError, load_lsl
from streaming.lsl.survey import SEARCH_S

Finding = tuple[Literal["ok", "warning", "FAULT"], str]

# Of 8 channels at 256 Hz, rounded up from the figures in docs/performance.md.
BED_DAY_BYTES = 1e9
FEWEST_BED_DAYS = 4
OLDEST_POSTGRESQL = 14
LARGEST_CLOCK_DIFFERENCE_S = 1


def check_everything(settings: Settings) -> Iterator[tuple[str, Finding]]:
    checks: dict[str, Callable[[Settings], Iterator[Finding]]] = {
        "settings": _settings,
        "dashboard": _dashboard,
        "liblsl": _lsl,
        "database": _database,
        "disk": _disk,
    }
    for subject, check in checks.items():
        try:
            yield from ((subject, finding) for finding in check(settings))
        except InputError as error:
            yield subject, ("FAULT", str(error))


def _settings(settings: Settings) -> Iterator[Finding]:
    listening_family(settings)
    if settings.tls_certificate:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(settings.tls_certificate, settings.tls_key, "")
        except OSError as error:
            raise InputError(f"The TLS certificate or key cannot be used: {error}.") from None
    yield "ok", f"Valid. It would serve at {settings.address()}."
    if settings.trusted_proxy and not settings.allowed_hosts:
        yield "warning", "Any host name is accepted. Set allowed_hosts to the names that the proxy serves."


def _dashboard(_: Settings) -> Iterator[Finding]:
    if not (DASHBOARD_FOLDER / "index.html").exists():
        raise InputError("It has not been built. Install neotrend again, or in a clone run make demo.")
    yield "ok", "Built."


def _lsl(settings: Settings) -> Iterator[Finding]:
    try:
        found = Directory(settings.scope).streams(SEARCH_S)
    except LslUnavailableError as error:
        yield "warning", str(error)
        return
    scope = "the scope of LSLAPICFG" if os.environ.get("LSLAPICFG") else f"lsl_scope = {settings.lsl_scope!r}"
    major, minor = divmod(load_lsl().library_version(), 100)
    yield "ok", f"Version {major}.{minor}. Streams in reach with {scope}: {len(found)}."


def _database(settings: Settings) -> Iterator[Finding]:
    engine = connect(settings.data_dir, settings.database_url)
    path = engine.url.database if settings.database_url else sqlite_path(settings.data_dir)
    if not is_shared(engine) and not os.access(path or "", os.F_OK):
        yield "ok", "SQLite. It will be made at the first start."
        return
    try:
        with engine.connect() as connection:
            yield from _contents(connection)
    except DBAPIError as error:
        raise InputError(f"It cannot be opened: {cause_of(error)}.") from None
    finally:
        engine.dispose()


def _contents(connection: Connection) -> Iterator[Finding]:
    found, release = stored_format(connection), connection.dialect.server_version_info or (0,)
    name = f"{'PostgreSQL' if is_shared(connection) else 'SQLite'} {'.'.join(map(str, release))}"
    state = "with no tables yet" if found is None else f"in storage format {found}"
    yield "ok", f"{name}, {state}." + (" The next start will migrate it." if found and found < FORMAT else "")
    if is_shared(connection):
        if release < (OLDEST_POSTGRESQL,):
            raise InputError(f"PostgreSQL {OLDEST_POSTGRESQL} or later is needed.")
        ahead_s = now_s() - float(connection.scalar(text("SELECT extract(epoch FROM clock_timestamp())")))
        if abs(ahead_s) > LARGEST_CLOCK_DIFFERENCE_S:
            yield "warning", f"Its clock differs from this machine's by {abs(ahead_s):.0f} s. Nodes need the same time."
    if found == FORMAT and not working_admins(connection):
        yield "warning", "There is no admin account. Each start prints a one-time link that makes one."


def _disk(settings: Settings) -> Iterator[Finding]:
    folder = settings.data_dir.resolve()
    nearest = next(path for path in (folder, *folder.parents) if os.access(path, os.F_OK))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise InputError(f"{nearest} is not a folder that this user can write in. Choose another --data-dir.")
    free_bytes = shutil.disk_usage(nearest).free
    bed_days = free_bytes / BED_DAY_BYTES
    room = f"{free_bytes / 1e9:.1f} GB free for {folder}: about {bed_days:.0f} bed-days of 8 channels at 256 Hz."
    yield ("ok" if bed_days >= FEWEST_BED_DAYS else "warning" if bed_days >= 0.1 else "FAULT"), room
    if nearest == folder and os.name == "posix" and folder.stat().st_mode & 0o007:
        yield "warning", "Every user of this machine may look into the data folder. Close it with chmod o-rwx."
