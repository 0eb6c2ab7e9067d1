"""Installs the committed project from a wheel and from git, and opens each one's demo outside the checkout.

Installing needs the package registry, so this runs apart from the tests, which have loopback alone.
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PROJECT = Path(__file__).parents[2]


def run(*command, **options):
    subprocess.run([*map(str, command)], check=True, **options)


def from_wheel(folder):
    run("git", "clone", "--quiet", PROJECT, folder / "clone")
    run(sys.executable, "-m", "build", "--outdir", folder, folder / "clone", stdout=subprocess.DEVNULL)
    return next(folder.glob("*.whl"))


def from_git(_):
    return f"git+{PROJECT.as_uri()}"


def check(source):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(sys.executable, "-m", "venv", folder / "venv")
        pip = (
            folder / "venv/bin/pip",
            "install",
            "--quiet",
            "--no-compile",
            "--constraint",
            PROJECT / "constraints.txt",
        )
        run(*pip, source(folder), cwd=folder)
        opener = (sys.executable, "-m", "tests.install.open_demo", folder / "venv/bin/neotrend", folder)
        run(
            sys.executable,
            PROJECT / "tests/support/loopback.py",
            *opener,
            cwd=PROJECT,
            env=os.environ | {"PYTHONPATH": ""},
        )
    print(f"{source.__name__}: the demo and its dashboard work")


if __name__ == "__main__":
    with ThreadPoolExecutor() as pool:
        list(pool.map(check, (from_wheel, from_git)))
