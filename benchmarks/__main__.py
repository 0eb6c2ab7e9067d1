"""Prints the figures of docs/performance.md: python -m benchmarks [PART ...]"""

import os
import platform
import sys
from importlib import import_module

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

PARTS = ("peers", "pipeline", "hospital", "start", "networks", "dashboard", "demo", "validation", "ward", "nirs")
# These take twenty minutes, and run only when they are named.
LONG_PARTS = ("study", "responses")

print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for part in sys.argv[1:] or PARTS:
    if part not in PARTS + LONG_PARTS:
        sys.exit(f"There is no benchmark {part!r}. There are: {', '.join(PARTS + LONG_PARTS)}.")
    for name, figure in import_module(f"benchmarks.{part}").measure():
        print(f"{name:<72} {figure}", flush=True)
