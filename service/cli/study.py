"""`study`."""

import typer

study = typer.Typer(help="Research analyses of many recordings.", no_args_is_help=True)
