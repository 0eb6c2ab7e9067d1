"""The dashboard in real Chromium against a real service."""

import gzip
import signal
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.pipeline import write_recording
from service.api.app import DASHBOARD_FOLDER
from tests.support.chromium import chromium
from tests.support.processes import Processes, Server
from tests.support.waiting import eventually

REPEATS = 5
REPLAY_SPEED = 300
REPLAY_HOURS = 20

# Resolves once every trend and the raw EEG have been painted, with the milliseconds since navigation began.
DRAWN = """() => new Promise(resolve => {
  const look = () => {
    const parts = [...document.querySelectorAll(".over-time [data-drawn]")];
    const drawn = parts.length && parts.every(part => part.dataset.drawn === "true");
    requestAnimationFrame(drawn ? () => resolve(performance.now()) : look);
  };
  look();
})"""


def long_recording(server, page, folder):
    patient = server.admit()
    with write_recording(folder / "long.edf", 72).open("rb") as file:
        recording = server.request("POST", f"/patients/{patient}/imports", files={"file": file}).json()["id"]
    eventually(lambda: server.get(f"/recordings/{recording}")["state"] == "finished", timeout_s=900)
    sizes_mb = [
        sum(path.stat().st_size for path in server.data_dir.glob(pattern)) / 3e6 for pattern in ("raw/*/*", "*.sqlite3")
    ]
    yield "Disk for a day of 8 channels at 256 Hz", f"{sizes_mb[0]:.0f} MB raw, {sizes_mb[1]:.0f} MB database"

    def trend_ms():
        started_s = time.monotonic()
        server.request("GET", f"/patients/{patient}/trends", params={"max_points": 1100})
        return 1000 * (time.monotonic() - started_s)

    yield (
        "72 h of tPAC by REST, thinned to 1100 points",
        f"{statistics.median(trend_ms() for _ in range(20)):.0f} ms",
    )
    times_ms = []
    for _ in range(REPEATS):
        page.goto("about:blank")
        page.goto(f"{server.address}/#/patients/{patient}")
        times_ms.append(page.evaluate(DRAWN))
    yield (
        "72 h bed page, from navigation to drawn",
        f"{statistics.median(times_ms):.0f} ms ({min(times_ms):.0f} to {max(times_ms):.0f})",
    )


def collected_heap_mb(tools):
    """The page allocates on between the collection and the reading, so callers take the least of several."""
    tools.send("HeapProfiler.collectGarbage")
    usage = tools.send("Runtime.getHeapUsage")
    return (usage["usedSize"] + usage["backingStorageSize"]) / 1e6


def fast_replay(server, page, processes):
    patient = server.admit()
    recording = server.monitor(patient, "benchmark")
    sender = processes.neotrend("simulate", "healthy", "--name", "benchmark", "--speed", REPLAY_SPEED)
    page.goto(f"{server.address}/#/patients/{patient}?open=background+spectrum")
    tools, heaps_mb = page.context.new_cdp_session(page), []
    for hours in range(4, REPLAY_HOURS + 1, 4):
        eventually(
            lambda hours=hours: server.get(f"/recordings/{recording}")["duration_s"] >= hours * 3600 or time.sleep(1),
            timeout_s=300,
        )
        heaps_mb.append(f"{min(collected_heap_mb(tools) for _ in range(5)):.1f}")
    yield (
        f"Page's heap every 4 h of a {REPLAY_HOURS} h replay at {REPLAY_SPEED}×",
        f"{', '.join(heaps_mb)} MB",
    )

    for what, process, sign in (
        ("source", sender, ".data-age"),
        ("service", server.process, ".connection-banner"),
    ):
        process.send_signal(signal.SIGSTOP)
        started_s = time.monotonic()
        page.wait_for_function("sign => document.querySelector(sign)", arg=sign)
        yield f"From a frozen {what} to the screen saying so", f"{time.monotonic() - started_s:.1f} s"


def measure():
    scripts = b"".join(path.read_bytes() for path in DASHBOARD_FOLDER.glob("assets/*.js"))
    yield "Dashboard script, gzipped", f"{len(gzip.compress(scripts)) / 1000:.0f} kB"
    with (
        tempfile.TemporaryDirectory() as name,
        closing(Processes(Path(name))) as processes,
        chromium() as browser,
    ):
        server = Server(processes, Path(name, "data"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(f"{server.address}/#token={server.token}")
        yield from long_recording(server, page, Path(name))
        yield from fast_replay(server, page, processes)
