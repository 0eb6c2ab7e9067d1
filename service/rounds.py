"""Background jobs that repeat, each on a thread of its own so that none can delay another."""

import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from sqlalchemy.exc import OperationalError

from service.storage.database import cause_of

logger = logging.getLogger(__name__)

ROUND_S = 0.4

Round = tuple[Callable[[], object], float]  # a job, and the pause between its runs


@contextmanager
def repeating(rounds: Mapping[str, Round]) -> Iterator[None]:
    closing = threading.Event()
    threads = [
        threading.Thread(target=_repeat, args=(name, *job, closing), name=name, daemon=True)
        for name, job in rounds.items()
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        closing.set()
        for thread in threads:
            thread.join()


def _repeat(name: str, job: Callable[[], object], pause_s: float, closing: threading.Event) -> None:
    failing = False
    while True:
        try:
            job()
        except Exception as error:
            if not failing and isinstance(error, OperationalError):
                logger.warning("The %s round is waiting for the database: %s", name, cause_of(error))
            elif not failing:
                logger.exception("The %s round failed, and will be tried again", name)
            failing = True
        else:
            failing = False
        if closing.wait(pause_s):
            return
