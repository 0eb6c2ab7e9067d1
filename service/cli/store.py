"""`backup` and `restore`: commands on a data folder, whether or not the service is running."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.options import ConfigFile, DatabaseUrl, DataDir, console, progress_bar
from streaming.errors import InputError

if TYPE_CHECKING:
    from service.storage.store import Store


@contextmanager
def opened_store(
    config: Path | None, data_dir: Path | None, database_url: str | None, *, create: bool = False
) -> Iterator["Store"]:
    from sqlalchemy.exc import OperationalError

    from service.settings import load_settings
    from service.storage.database import SQLITE_FILE, cause_of
    from service.storage.store import open_store

    settings = load_settings(config, data_dir=data_dir, database_url=database_url)
    if not (create or settings.database_url or (settings.data_dir / SQLITE_FILE).exists()):
        raise InputError(f"There is no neotrend data in {settings.data_dir}. Point --data-dir at it.")
    with open_store(settings.data_dir, settings.database_url) as store:
        try:
            yield store
        except OperationalError as error:
            raise InputError(f"The database cannot be used: {cause_of(error)}.") from None


def backup(
    file: Annotated[Path, typer.Argument(help="The tar file to make.")],
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    config: ConfigFile = None,
) -> None:
    """Copy everything into one file. Monitoring goes on meanwhile."""
    from service.storage.backup import back_up

    with opened_store(config, data_dir, database_url) as store, progress_bar("Backing up", None) as advance:
        back_up(store, file, advance)
    console.print(f"Wrote {file}")


def restore(
    file: Annotated[Path, typer.Argument(help="A file made by backup.")],
    data_dir: DataDir = None,
    config: ConfigFile = None,
) -> None:
    """Unpack a backup into a new or empty data folder."""
    from service.settings import load_settings
    from service.storage import backup as backups

    target = load_settings(config, data_dir=data_dir).data_dir
    with progress_bar("Restoring", None) as advance:
        backups.restore(file, target, advance)
    console.print(f"Restored into {target}. Recordings that were running resume when it is served.")
