"""The same work on many files, side by side. A file that fails stops no other."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from streaming.errors import InputError

Result = TypeVar("Result")
# Each worker takes about 300 MB.
MOST_DEFAULT_JOBS = 8


@dataclass(frozen=True)
class Failure:
    reason: str


def for_each(
    work: Callable[[Path], Result], paths: Sequence[Path], jobs: int | None
) -> Iterator[tuple[Path, Result | Failure]]:
    """In the order in which they finish."""
    workers = min(jobs or min(os.cpu_count() or 1, MOST_DEFAULT_JOBS), len(paths))
    if workers <= 1:
        yield from ((path, _attempt(work, path)) for path in paths)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        futures = {pool.submit(_attempt, work, path): path for path in paths}
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    except BrokenProcessPool:
        raise InputError("A worker was killed, perhaps for lack of memory. Run again with fewer --jobs.") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt(work: Callable[[Path], Result], path: Path) -> Result | Failure:
    try:
        return work(path)
    except InputError as error:
        # Reports get passed around, and should not carry the layout of this machine.
        return Failure(str(error).replace(str(path), path.name))
    except Exception as error:  # noqa: BLE001
        return Failure(f"It could not be analysed: {type(error).__name__}: {error}.".replace(str(path), path.name))
