"""From the command to a service that is ready, with its kernels cached."""

import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tests.support.processes import Processes, Server

REPEATS = 7


def measure():
    times_s = []
    with tempfile.TemporaryDirectory() as folder, closing(Processes(Path(folder))) as processes:
        server = Server(processes, Path(folder, "data"))
        for _ in range(REPEATS):
            server.stop()
            started_s = time.monotonic()
            server.start()
            server.request("GET", "/readyz")
            server.get("/ward")
            times_s.append(time.monotonic() - started_s)
        server.client.close()
    yield "Start to ready", f"{statistics.median(times_s):.2f} s ({min(times_s):.2f} to {max(times_s):.2f})"
