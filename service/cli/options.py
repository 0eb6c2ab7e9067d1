"""Options and progress bars that several commands share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Annotated

import typer
from rich.console import Console
from rich.progress import Progress

from streaming.errors import InputError

console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)

ConfigFile = Annotated[Path | None, typer.Option("--config", envvar="NEOTREND_CONFIG", help="A TOML file of settings.")]
DataDir = Annotated[Path | None, typer.Option(help="Where recordings are kept.", show_default="neotrend-data")]
DatabaseUrl = Annotated[str | None, typer.Option(help="A SQLAlchemy URL.", show_default="SQLite in the data folder")]
Port = Annotated[int | None, typer.Option(help="0 picks a free one.", show_default="8321")]

_READING = "If the source is ambiguous"
ChannelMap = Annotated[
    list[str] | None,
    typer.Option(
        help="What a channel is, by label or position: 'Ch1=P3, 2=P4-P3, 9=ignore'.", rich_help_panel=_READING
    ),
]
Unit = Annotated[
    str | None,
    typer.Option(help="The EEG's unit (V, mV, uV), in place of the declared one.", rich_help_panel=_READING),
]
Gain = Annotated[float, typer.Option(help="A factor on every EEG value.", rich_help_panel=_READING)]
TimeZone = Annotated[
    str | None,
    typer.Option(help="The zone of the file's times, such as Europe/Dublin.", rich_help_panel=_READING),
]


@contextmanager
def progress_bar(what: str, total: float | None) -> Iterator[Callable[..., None]]:
    """Gives a function that takes how much is done and, if it was not known, how much there is."""
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(what, total=total)
        yield lambda done, of=total: progress.update(task, completed=done, total=of)


@contextmanager
def output_file(path: Path) -> Iterator[IO[bytes]]:
    """Opens early, so that a bad path is known before the work, and replaces an older file only when complete."""
    is_device = path.exists() and not path.is_file()
    draft = path if is_device else path.with_name(f".{path.name}.part")
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        file = draft.open("wb")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    try:
        with file:
            yield file
        if not is_device:
            draft.replace(path)
    finally:
        if not is_device:
            draft.unlink(missing_ok=True)


def refuse_overwriting(*paths: Path | None) -> None:
    resolved = [path.resolve() for path in paths if path]
    if len(set(resolved)) < len(resolved):
        raise InputError("The inputs and outputs must all be different files, or one would be overwritten.")
