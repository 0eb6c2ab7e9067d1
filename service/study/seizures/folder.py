"""Finds the recordings in a folder, whose they are, and the files beside them."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from streaming.errors import InputError

RECORDING_ENDINGS = (".edf", ".bdf", ".rec")
# Our own detections look like marks. This file lies among them, so that they are never taken for an expert's.
OURS = ".neotrend"
# BIDS keeps copies and other programs' results in the first two.
_PASSED_OVER = ("derivatives", "sourcedata", "__MACOSX")


@dataclass(frozen=True)
class Recording:
    path: Path
    name: str  # its path within the folder
    infant: str


def files_in(place: Path) -> dict[Path, str]:
    """Every file below a folder, or one file alone, with its name from there. `eeg2` comes before `eeg10`."""
    if not place.exists():
        raise InputError(f"There is no file or folder {place}. Check the path.")
    names = (
        {path: path.relative_to(place).as_posix() for path in _walk(place)} if place.is_dir() else {place: place.name}
    )
    # A name that is not valid text could not be written to the report.
    names = {path: name.encode(errors="replace").decode() for path, name in names.items()}
    return dict(sorted(names.items(), key=lambda item: re.sub(r"\d+", lambda n: n[0].zfill(12), item[1].lower())))


def recordings_among(files: dict[Path, str], infant_folders: bool) -> Sequence[Recording]:
    return [
        Recording(path, name, _infant(PurePosixPath(name), infant_folders))
        for path, name in files.items()
        if path.suffix.lower() in RECORDING_ENDINGS
    ]


def _infant(name: PurePosixPath, infant_folders: bool) -> str:
    if infant_folders and len(name.parts) > 1:
        return name.parts[0]
    subject = re.search(r"(?:^|/)(sub-[^_/]+)", stem := str(name.with_suffix("")))
    return subject[1] if subject else stem


def _walk(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}.")

    seen = set()
    for here, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := Path(here).resolve()) in seen or (OURS in files and Path(here) != folder):
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name not in _PASSED_OVER)
        yield from (Path(here, name) for name in files if not name.startswith("."))
