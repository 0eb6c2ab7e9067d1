"""Compiles the kernels: those that the service needs as it starts, and those that it leaves to the first job."""

import tempfile
from pathlib import Path

from service.cli.main import app
from service.server import warm_up

if __name__ == "__main__":
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        recording, result = (str(Path(folder, name)) for name in ("made.edf", "networks.json"))
        app(["simulate", "moderate", "--duration", "200", "--out", recording], standalone_mode=False)
        app(["networks", recording, "--out", result], standalone_mode=False)
