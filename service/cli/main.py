"""The entry point."""

import gc
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from service.cli import access, analyze, doctor, networks, nirs, run, send, store, study
from service.cli.options import console
from streaming.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    run.demo,
    run.serve,
    analyze.analyze,
    networks.networks,
    send.replay,
    send.simulate,
    send.streams,
    doctor.doctor,
    doctor.ready,
    store.backup,
    store.restore,
):
    app.command()(command)
app.add_typer(study.study, name="study")
app.add_typer(nirs.nirs, name="nirs")
app.add_typer(access.account, name="account")
app.add_typer(access.token, name="token")


def _print_version(asked: bool) -> None:
    if asked:
        print(version("neotrend"))
        raise typer.Exit


@app.callback()
def neotrend(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Bedside EEG trends for newborns. Research software, not a certified medical device."""


def main() -> None:
    # The matrices are tiny, and BLAS threads would only spin on the cores that the beds need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes a great many objects that never die, and looking them over again and again slows the start.
    gc.set_threshold(50_000, 20, 20)
    try:
        app()
    except InputError as error:
        console.print(f"Error: {error}")
        sys.exit(1)
    except OSError as error:
        console.print(f"Error: {error.strerror or error}" + (f": {error.filename}" if error.filename else ""))
        sys.exit(1)
