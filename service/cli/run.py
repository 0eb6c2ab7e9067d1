"""`serve` and `demo`."""

import tempfile
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.options import ChannelMap, ConfigFile, DatabaseUrl, DataDir, Gain, Port, Unit, console

if TYPE_CHECKING:
    from service.monitoring.ward import Ward


def serve(
    host: Annotated[str | None, typer.Option(help="Beyond loopback needs TLS.", show_default="127.0.0.1")] = None,
    port: Port = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    config: ConfigFile = None,
) -> None:
    """Run the service and its dashboard."""
    from service import server
    from service.access.accounts import invitation_link, invite, working_admins
    from service.settings import load_settings

    settings = load_settings(config, host=host, port=port, data_dir=data_dir, database_url=database_url)

    def announce(ward: "Ward", address: str) -> None:
        lines = [f"neotrend is serving at {address}/"]
        with ward.store.engine.begin() as connection:
            if not working_admins(connection):
                link = invitation_link(address, invite(connection, None))
                lines.append(f"There is no admin yet. To become the first, open this one-time link: {link}")
        print("\n".join(lines), flush=True)

    server.serve(settings, announce)


def demo(
    files: Annotated[list[Path] | None, typer.Argument(help="EDF or BDF files, each to be replayed in a bed.")] = None,
    port: Port = None,
    data_dir: Annotated[
        Path | None, typer.Option(help="Keep the recordings here.", show_default="deleted on exit")
    ] = None,
    channel_map: ChannelMap = None,
    unit: Unit = None,
    gain: Gain = 1.0,
) -> None:
    """Run the service with simulated beds, and print a link that opens the ward."""
    from service import server
    from service.access.roles import Role
    from service.access.tokens import create_token, revoke_tokens
    from service.demo import AUTHOR, open_demo_beds
    from service.settings import load_settings
    from streaming.edf.reader import EdfSource
    from streaming.lsl.library import LslUnavailableError
    from streaming.options import ReadingOptions, parse_channel_map

    options = ReadingOptions(channel_map=parse_channel_map(channel_map or ()), unit=unit, gain=gain)
    sources = [EdfSource(path, options) for path in files or ()]

    def open_beds(ward: "Ward", address: str) -> None:
        try:
            ward.directory.start()
        except LslUnavailableError:
            console.print("liblsl could not be loaded, so the beds use direct replay instead of LSL.")
            open_demo_beds(ward, sources, over_lsl=False)
        else:
            console.print("The beds run through LSL on this machine. Their first hours are being filled in.")
            open_demo_beds(ward, sources, over_lsl=True)
        with ward.store.engine.begin() as connection:
            revoke_tokens(connection, AUTHOR)
            token = create_token(connection, AUTHOR, Role.ADMIN)
        print(f"Open the ward: {address}/#token={token}", flush=True)

    with nullcontext(data_dir) if data_dir else tempfile.TemporaryDirectory(prefix="neotrend-demo-") as folder:
        # Whatever the environment says, made-up patients stay out of a real database and off the network.
        settings = load_settings(port=port, data_dir=folder, host="127.0.0.1")
        server.serve(
            settings.model_copy(update={"database_url": None, "lsl_scope": "machine", "lsl_peers": ()}),
            open_beds,
        )
