"""The calibrations that admins have loaded. One that is withdrawn is kept, as a record of what triage once used."""

import uuid
from collections.abc import Sequence
from datetime import datetime

from pydantic import BaseModel
from sqlalchemy import Connection, insert, select, update

from service.clinical.calibration import Calibration
from service.errors import NotFoundError
from service.moments import moment
from service.storage.recordings import StoredRecording
from service.storage.tables import calibrations
from streaming.clock import now_s

_IN_FORCE = calibrations.c.withdrawn_at.is_(None)


class LoadedCalibration(BaseModel):
    id: str
    loaded_by: str
    loaded_at: datetime
    calibration: Calibration

    def misfit(self, recording: StoredRecording) -> str | None:
        """Why it does not apply to a recording, or None if it does."""
        if (description := recording.description) is None:
            return "The recording has had no signal."
        if self.calibration.simulated and not description.simulated:
            return "It was made from simulated data, and applies to simulated beds only."
        return self.calibration.misfit(description.montage, recording.method_settings, recording.method_version)


def load_calibration(connection: Connection, calibration: Calibration, by: str) -> LoadedCalibration:
    row = {"id": uuid.uuid4().hex, "loaded_by": by, "loaded_at": now_s()}
    connection.execute(insert(calibrations).values(**row, content=calibration.model_dump(mode="json")))
    return next(loaded for loaded in calibrations_in_force(connection) if loaded.id == row["id"])


def withdraw_calibration(connection: Connection, calibration_id: str) -> None:
    chosen = update(calibrations).where(calibrations.c.id == calibration_id, _IN_FORCE)
    if not connection.execute(chosen.values(withdrawn_at=now_s())).rowcount:
        raise NotFoundError("No such calibration is in force.")


def calibrations_in_force(connection: Connection) -> list[LoadedCalibration]:
    """In order of preference: real before simulated, and then the newest."""
    loaded = [
        LoadedCalibration(id=row.id, loaded_by=row.loaded_by, loaded_at=moment(row.loaded_at), calibration=row.content)
        for row in connection.execute(select(calibrations).where(_IN_FORCE).order_by(calibrations.c.loaded_at.desc()))
    ]
    return sorted(loaded, key=lambda one: one.calibration.simulated)


def calibration_for(recording: StoredRecording, in_force: Sequence[LoadedCalibration]) -> LoadedCalibration | None:
    return next((loaded for loaded in in_force if loaded.misfit(recording) is None), None)
