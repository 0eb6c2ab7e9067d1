"""`nirs`."""

import typer

nirs = typer.Typer(help="Near-infrared spectroscopy, from raw light intensities.", no_args_is_help=True)
