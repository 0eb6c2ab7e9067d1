"""Long computations, run one at a time on a thread of their own, apart from the pool that the beds use.

Its priority is not lowered: starved while it held the GIL, it would hold up every other thread.
"""

import logging
import threading
import uuid
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal

from pydantic import BaseModel, Field

from service.errors import ConflictError
from streaming.errors import InputError

logger = logging.getLogger(__name__)

MOST_WAITING = 8
MOST_KEPT = 32

Work = Callable[[Callable[[float], None]], dict[str, Any]]


class Job(BaseModel):
    id: str
    owner: str
    recording_id: str | None = None
    state: Literal["waiting", "running", "finished", "failed", "cancelled"] = "waiting"
    progress: float = Field(0, description="From 0 to 1")
    message: str | None = Field(None, description="Why it failed")
    result: dict[str, Any] | None = None

    @property
    def is_over(self) -> bool:
        return self.state not in ("waiting", "running")


class _CancelledError(Exception):
    pass


class Jobs:
    """Results live in memory only: the newest few, until the service stops."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="job")

    def start(self, owner: str, work: Work, recording_id: str | None = None) -> Job:
        with self._lock:
            if sum(not job.is_over for job in self._jobs.values()) >= MOST_WAITING:
                raise ConflictError(f"{MOST_WAITING} analyses are already waiting. Try again later, or cancel one.")
            for old in [job for job in self._jobs.values() if job.is_over][:-MOST_KEPT]:
                del self._jobs[old.id]
            job = Job(id=uuid.uuid4().hex, owner=owner, recording_id=recording_id)
            self._jobs[job.id] = job
        self._worker.submit(self._run, job, work)
        return job

    def find(self, job_id: str, *, cancel: bool = False) -> Job | None:
        job = self._jobs.get(job_id)
        if job and cancel:
            self._advance(job, state="cancelled")
        return job

    def forget(self, recording_ids: Collection[str]) -> None:
        with self._lock:
            doomed = [job for job in self._jobs.values() if job.recording_id in recording_ids]
            self._jobs = {job.id: job for job in self._jobs.values() if job not in doomed}
        for job in doomed:
            self._advance(job, state="cancelled")

    def close(self) -> None:
        for job in list(self._jobs.values()):
            self._advance(job, state="cancelled")
        self._worker.shutdown()

    def _advance(self, job: Job, **changes: object) -> bool:
        """False if the job is already over, and so stays as it is."""
        with self._lock:
            if job.is_over:
                return False
            for name, value in changes.items():
                setattr(job, name, value)
            return True

    def _run(self, job: Job, work: Work) -> None:
        def report(share: float) -> None:
            if not self._advance(job, state="running", progress=share):
                raise _CancelledError

        try:
            report(0)
            self._advance(job, result=work(report), progress=1, state="finished")
        except _CancelledError:
            pass
        except InputError as error:
            self._advance(job, message=str(error), state="failed")
        except Exception:
            logger.exception("Job %s failed", job.id)
            self._advance(job, message="An internal error stopped it. The log has details.", state="failed")
