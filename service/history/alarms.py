"""Alarms, past and present."""

from collections.abc import Iterable, Sequence

from sqlalchemy import Connection, select

from service.alarms.board import Alarm
from service.storage.database import Row
from service.storage.tables import alarms


def stored_alarms(connection: Connection, recording_ids: Sequence[str], unsaved: Iterable[Row] = ()) -> list[Alarm]:
    """The newest first."""
    stored = connection.execute(select(alarms).where(alarms.c.recording_id.in_(recording_ids))).mappings()
    rows = {row["id"]: row for row in (*map(dict, stored), *unsaved)}
    return [Alarm.model_validate(row["content"]) for row in sorted(rows.values(), key=lambda row: -row["raised_at"])]
