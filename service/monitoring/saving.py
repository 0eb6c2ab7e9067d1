"""Moves what the beds hold in memory to the disk and the database, and knows what is not being saved."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import Engine
from sqlalchemy.exc import DataError, IntegrityError, SQLAlchemyError

from service.monitoring.bed import Bed
from service.storage.database import cause_of
from service.storage.journal import TakenOverError
from streaming.clock import now_s

logger = logging.getLogger(__name__)

# How often a bed's row is written when nothing but its length has changed.
ROUTINE_SAVE_S = 5
BEDS_PER_FLUSHER = 25
# A large ward is flushed less often, though still well within the 2 s that a crash may lose.
FLUSHES_PER_S, LONGEST_FLUSH_PAUSE_S = 125, 0.8


class Saving:
    """The two rounds run on threads of their own, so that a locked database never delays the raw EEG."""

    def __init__(self, engine: Engine, on_taken_over: Callable[[Bed], None]) -> None:
        self._engine, self._on_taken_over = engine, on_taken_over
        self._raw_errors: dict[str, str] = {}
        self._database_errors: dict[str, str] = {}
        self._routine_due_s = self._flushed_s = 0.0

    def raw_round(self, beds: Sequence[Bed], *, everything: bool = False) -> None:
        errors: dict[str, str] = {}
        if not everything and now_s() - self._flushed_s < min(len(beds) / FLUSHES_PER_S, LONGEST_FLUSH_PAUSE_S):
            return
        self._flushed_s = now_s()

        def flush(some: Sequence[Bed]) -> None:
            for bed in some:
                try:
                    bed.flush_raw()
                except OSError as error:
                    errors[bed.recording.id] = error.strerror or str(error)

        # One after another, a hundred waits for the disk would take longer than a crash may lose.
        groups = [beds[first : first + BEDS_PER_FLUSHER] for first in range(0, len(beds), BEDS_PER_FLUSHER)]
        with ThreadPoolExecutor(max(1, len(groups)), thread_name_prefix="flush") as flushers:
            list(flushers.map(flush, groups))
        self._raw_errors = _logged("Raw EEG", errors, self._raw_errors)

    def database_round(self, beds: Sequence[Bed], *, everything: bool = False) -> None:
        routine, errors = everything or now_s() >= self._routine_due_s or bool(self._database_errors), {}
        self._routine_due_s = now_s() + ROUTINE_SAVE_S if routine else self._routine_due_s
        taken_over = []
        for bed in beds:
            try:
                if routine or not bed.journal.is_saved:
                    bed.journal.save(self._engine, bed.flush_raw)
            except TakenOverError:
                taken_over.append(bed)
            except (DataError, IntegrityError) as error:
                errors[bed.recording.id] = cause_of(error)
            except SQLAlchemyError as error:
                # The database itself is in trouble, and waiting for it again for each bed would not help.
                errors = {other.recording.id: cause_of(error) for other in beds}
                break
            except Exception as error:  # this bed must say so, and the others must be saved
                logger.exception("Recording %s cannot be saved", bed.recording.id)
                errors[bed.recording.id] = type(error).__name__
        self._database_errors = _logged("Trends", errors, self._database_errors)
        for bed in taken_over:
            self._on_taken_over(bed)

    def trouble(self, bed: Bed) -> dict[str, str]:
        """An alarm's message for each thing that is not being saved."""
        trouble = {}
        if cause := self._raw_errors.get(bed.recording.id):
            losing = bed.raw and bed.raw.recorder.dropped_frames
            fate = "The oldest is being lost" if losing else "It is held in memory for now"
            trouble["raw"] = f"Raw EEG is not being saved: {cause}. {fate}."
        if cause := self._database_errors.get(bed.recording.id):
            fate = "The oldest are being dropped" if bed.journal.dropped else "They are held in memory for now"
            trouble["database"] = f"Trends, events and alarms are not being saved: {cause}. {fate}."
        return trouble


def _logged(what: str, errors: dict[str, str], before: dict[str, str]) -> dict[str, str]:
    if errors and not before:
        logger.error("%s cannot be saved: %s", what, next(iter(errors.values())))
    elif before and not errors:
        logger.info("%s can be saved again", what)
    return errors
