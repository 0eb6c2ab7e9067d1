"""How soon the demo has something to show, on a first start, when the kernels have yet to be compiled."""

import os
import tempfile
import time
from contextlib import closing
from pathlib import Path

import httpx2

from tests.support.api import Api, unix_s
from tests.support.processes import Processes, printed
from tests.support.waiting import eventually

STAGES = {
    "a full 20-minute tPAC in every bed": lambda bed: bed["tpac"] and not bed["tpac"]["provisional"],
    "its hours filled in, and every bed live": lambda bed: unix_s(bed["signal_at"]) > time.time() - 2,
}


def measure():
    with tempfile.TemporaryDirectory() as folder, closing(Processes(Path(folder))) as processes:
        started_s = time.monotonic()
        demo = processes.neotrend("demo", "--port", 0, env=os.environ | {"NUMBA_CACHE_DIR": folder})
        address, token = printed(demo, r"(http://\S+)/#token=(\S+)").groups()
        with httpx2.Client(base_url=address, headers={"Authorization": f"Bearer {token}"}, trust_env=False) as client:

            def all_beds(holds):
                time.sleep(0.5)  # asking costs the demo time
                return (beds := Api(client).items("/beds")) and all(map(holds, beds))

            for stage, holds in STAGES.items():
                eventually(lambda holds=holds: all_beds(holds), timeout_s=300)
                yield f"From a first start of the demo to {stage}", f"{time.monotonic() - started_s:.0f} s"
