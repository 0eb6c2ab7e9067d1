"""Patients, and the entries of their clinical records."""

import uuid
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, func, insert, select, update
from sqlalchemy.exc import IntegrityError

from service.clinical.entries import Content, Details, DetailsEntry, Entry
from service.clinical.record import ClinicalRecord
from service.errors import ConflictError, NotFoundError
from service.moments import moment
from service.storage.tables import entries, patients
from streaming.clock import now_s


@dataclass(frozen=True)
class StoredPatient:
    id: str
    simulated: bool
    created_at: float
    discharged_at: float | None
    record: ClinicalRecord


def admit(connection: Connection, details: Details, author: str, *, simulated: bool = False) -> StoredPatient:
    patient_id = uuid.uuid4().hex
    connection.execute(insert(patients).values(id=patient_id, search_text="", simulated=simulated, created_at=now_s()))
    add_entry(connection, patient_id, DetailsEntry(**details.model_dump()), author)
    return get_patient(connection, patient_id)


def add_entry(
    connection: Connection,
    patient_id: str,
    content: Content,
    author: str,
    *,
    observed_s: float | None = None,
    replaces: int | None = None,
) -> int:
    row = {
        "patient_id": patient_id,
        "observed_at": now_s() if observed_s is None else observed_s,
        "content": content.model_dump(mode="json"),
        "author": author,
        "recorded_at": now_s(),
        "replaces": replaces,
    }
    try:
        entry_id: int = connection.execute(insert(entries).returning(entries.c.id), row).scalar_one()
    except IntegrityError:
        if replaces is None:
            raise NotFoundError("The patient has just been erased.") from None
        raise ConflictError("That entry has already been corrected. Correct the newer one.") from None
    if isinstance(content, DetailsEntry):
        change_patient(connection, patient_id, search_text=content.label.casefold())
    return entry_id


def change_patient(connection: Connection, patient_id: str, **values: object) -> None:
    connection.execute(update(patients).where(patients.c.id == patient_id).values(**values))


def get_patient(connection: Connection, patient_id: str) -> StoredPatient:
    found = _load(connection, [patients.c.id == patient_id], limit=1, offset=0)
    if not found:
        raise NotFoundError("There is no such patient.")
    return found[0]


def count_entries(connection: Connection, patient_ids: Sequence[str]) -> dict[str, int]:
    """Entries are only ever added, so a record has changed if its count has."""
    counts = select(entries.c.patient_id, func.count()).where(entries.c.patient_id.in_(patient_ids))
    return dict(connection.execute(counts.group_by(entries.c.patient_id)).all())


def find_patients(
    connection: Connection, text: str, discharged: bool | None, limit: int, offset: int, patient_id: str | None = None
) -> list[StoredPatient]:
    """The newest first."""
    conditions: list[ColumnElement[bool]] = [patients.c.search_text.contains(text.strip().casefold(), autoescape=True)]
    conditions += [patients.c.id == patient_id] if patient_id else []
    if discharged is not None:
        conditions.append(patients.c.discharged_at.is_not(None) if discharged else patients.c.discharged_at.is_(None))
    return _load(connection, conditions, limit, offset)


def _load(
    connection: Connection, conditions: Sequence[ColumnElement[bool]], limit: int, offset: int
) -> list[StoredPatient]:
    query = select(patients).where(*conditions).order_by(patients.c.created_at.desc(), patients.c.id)
    rows = connection.execute(query.limit(limit).offset(offset)).all()
    owned = select(entries).where(entries.c.patient_id.in_([row.id for row in rows])).order_by(entries.c.id)
    entry_rows = connection.execute(owned).all()
    replaced_by = {row.replaces: row.id for row in entry_rows}
    records: dict[str, list[Entry]] = defaultdict(list)
    for row in entry_rows:
        records[row.patient_id].append(
            Entry(
                id=row.id,
                at=moment(row.observed_at),
                content=row.content,
                author=row.author,
                recorded_at=moment(row.recorded_at),
                replaces=row.replaces,
                replaced_by=replaced_by.get(row.id),
            )
        )
    return [
        StoredPatient(row.id, row.simulated, row.created_at, row.discharged_at, ClinicalRecord(records[row.id]))
        for row in rows
    ]
