import errno
import os
import sqlite3
import tarfile
from collections import Counter
from contextlib import closing

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from sqlalchemy import select

from algorithms.settings import MethodSettings
from algorithms.sums import BlockSums, History, Run, SumsInMemory, join_runs
from service.clinical.entries import Details
from service.history.timeline import Timeline
from service.history.views import RecordingView
from service.monitoring.remembered import RememberedSums
from service.storage import backup, raw, tables
from service.storage.database import FORMAT, stored_format
from service.storage.hours import RecentHours
from service.storage.journal import Journal, TakenOverError
from service.storage.ownership import add_owned_recording, claim
from service.storage.patients import admit
from service.storage.raw import RawFiles, RawHeader, RawRecorder
from service.storage.recordings import DemoSource, StoredRecording, add_recording
from service.storage.store import open_store
from service.storage.sums import StoredSums
from simulators.infant import DESCRIPTION
from streaming.errors import InputError
from streaming.source import Chunk

HEADER = RawHeader(started_at=0, description=DESCRIPTION)


def numbered(first, count):
    return Chunk(first, np.tile(np.arange(first, first + count, dtype=np.float32), (8, 1)))


def stored_numbers(folder):
    """Each sample that is on disk, checked to lie at the place that its value names."""
    chunks = list(RawFiles.open(folder).chunks())
    assert all(np.array_equal(c.samples, numbered(c.first_sample, c.samples.shape[1]).samples) for c in chunks)
    return [sample for chunk in chunks for sample in range(chunk.first_sample, chunk.stop_sample)]


def test_the_migrations_make_exactly_the_tables_that_the_code_uses(tmp_path, database_url):
    with open_store(tmp_path, database_url) as store, store.engine.connect() as connection:
        assert stored_format(connection) == FORMAT
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


@pytest.mark.parametrize("damage", ["later version", "not a database"])
def test_a_store_that_cannot_be_opened_says_why(tmp_path, damage):
    with (
        open_store(tmp_path),
        closing(sqlite3.connect(tmp_path / "neotrend.sqlite3")) as connection,
        connection,
    ):
        connection.execute("UPDATE alembic_version SET version_num = '999'")
    if damage == "not a database":
        (tmp_path / "neotrend.sqlite3").write_bytes(b"scribbles" * 999)
    with pytest.raises(InputError, match=damage), open_store(tmp_path):
        pass


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.differing_executors])
@given(st.lists(st.lists(st.integers(1, 3) | st.integers(1, 90), max_size=70), max_size=12))
def test_sums_read_back_whole_however_they_were_batched(tmp_path, database_url, batches):
    with open_store(tmp_path, database_url) as store:
        with store.engine.begin() as connection:
            patient = admit(connection, Details(label="a"), "tester")
            recording = StoredRecording(
                patient_id=patient.id, bed=None, source=DemoSource(name="a"), method_settings=MethodSettings()
            )
            add_recording(connection, recording)
        journal, indices = Journal(recording), [0]
        journal.add_block(BlockSums(0, {"x": np.array([[0, 1], [0, 2]], np.float32)}))
        for steps in batches:
            journal.save(store.engine)
            for step in steps:
                indices.append(indices[-1] + step)
                journal.add_block(
                    BlockSums(indices[-1], {"x": np.array([[indices[-1], 1], [indices[-1], 2]], np.float32)})
                )
        blocks = range(indices[-1] + 1)
        (second_row,) = join_runs(
            StoredSums(store.engine, recording.id, journal.snapshot()[1]).runs("x", blocks, slice(1, 2)),
            blocks,
        )
        assert second_row[second_row[:, 1] == 2, 0].tolist() == np.flatnonzero(second_row[:, 1]).tolist() == indices
        with store.engine.connect() as connection:
            firsts = connection.scalars(select(tables.sums.c.first_block).filter_by(recording_id=recording.id))
            rows_by_page = list(Counter(first // 60 for first in sorted(firsts)).values())
        assert set(rows_by_page[:-1]) <= {1}


def test_once_a_recording_is_claimed_its_former_writer_can_save_nothing(tmp_path, database_url):
    with open_store(tmp_path, database_url) as store:
        with store.engine.begin() as connection:
            patient = admit(connection, Details(label="a"), "tester")
            recording = StoredRecording(
                patient_id=patient.id, bed="Cot", source=DemoSource(name="a"), method_settings=MethodSettings()
            )
            add_owned_recording(connection, recording, "first")
            assert [claim(connection, recording.id, "first", node) for node in ("second", "third")] == [True, False]
        former, present = Journal(recording, "first"), Journal(recording, "second")
        for value, journal in enumerate((former, present)):
            journal.add_block(BlockSums(0, {"x": np.array([[value]])}))
        present.save(store.engine)
        with pytest.raises(TakenOverError):
            former.save(store.engine)
        assert join_runs(StoredSums(store.engine, recording.id).runs("x", range(1), slice(None)), range(1)).item() == 1


@given(st.integers(0, 30 * 32), st.integers(0, 15))
def test_raw_files_cut_off_at_any_byte_open_and_carry_on(tmp_path_factory, kept_bytes, stray_index_bytes):
    folder = tmp_path_factory.mktemp("raw")
    recorder = RawRecorder(folder, HEADER)
    for first in (0, 15, 40):
        recorder.append(numbered(first, 10))
    recorder.flush()
    os.truncate(folder / raw.SAMPLES_FILE, kept_bytes)
    with (folder / raw.STRETCHES_FILE).open("ab") as index:
        index.write(b"\xff" * stray_index_bytes)
    kept = [*range(10), *range(15, 25), *range(40, 50)][: kept_bytes // 32]
    assert stored_numbers(folder) == kept

    resumed = RawRecorder(folder, HEADER, RawFiles.open(folder))
    resumed.append(numbered(100, 5))
    resumed.flush()
    assert stored_numbers(folder) == [*kept, *range(100, 105)]


def test_when_the_disk_refuses_for_too_long_the_oldest_is_dropped_and_counted(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    recorder = RawRecorder(tmp_path, HEADER)
    recorder.append(numbered(0, 256))
    recorder.flush()
    with monkeypatch.context() as patch:
        patch.setattr(raw, "LONGEST_BACKLOG_S", 2)
        patch.setattr(os, "fsync", full)
        for second in range(1, 5):
            recorder.append(numbered(256 * second, 256))
            with pytest.raises(OSError, match="No space"):
                recorder.flush()
    assert (recorder.stored_frames, recorder.dropped_frames) == (256, 512)
    recorder.flush()
    assert stored_numbers(tmp_path) == [*range(256), *range(768, 1280)]


def test_a_restore_takes_only_the_files_of_a_store_and_overwrites_nothing(tmp_path):
    (tmp_path / "stray").write_text("text")
    with tarfile.open(tmp_path / "other.tar", "w") as archive:
        archive.add(tmp_path / "stray", "neotrend.sqlite3")
        archive.add(tmp_path / "stray", "../escaped")
    for source in ("other.tar", "stray"):
        with pytest.raises(InputError, match="not a neotrend backup"):
            backup.restore(tmp_path / source, tmp_path / "new", lambda *_: None)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["new", "other.tar", "stray"]
    with pytest.raises(InputError, match="not empty"):
        backup.restore(tmp_path / "other.tar", tmp_path, lambda *_: None)


def test_hours_that_are_kept_read_back_the_same_and_only_whole_ones_are_kept_within_the_budget():
    values, reads = np.arange(1500.0)[np.newaxis], []

    def read(span):
        reads.append(span)
        firsts = (first for first in range(0, 1500, 60) if first in span and first != 420)
        return (Run(first, values[:, first : first + 60]) for first in firsts)

    hours, blocks = RecentHours(most_bytes=3 * 360 * 8), range(100, 1450)
    expected = np.where(values // 60 == 7, 0, values)[:, 100:1450]
    for _ in range(2):
        assert np.array_equal(join_runs(hours.runs("key", blocks, read), blocks), expected)
    assert reads == [range(1800), range(360, 720), range(1440, 1800)]
    list(hours.runs("other", range(360), read))
    list(hours.runs("key", range(360), read))
    assert reads[3:] == [range(360)] * 2


def test_a_bedside_reads_each_block_once_and_gets_what_the_store_has():
    blocks = [BlockSums(index, {"x": np.array([[index]])}) for index in range(200) if not 50 < index < 90]
    stored, remembered, asked = SumsInMemory(blocks), RememberedSums(), []

    class Counting:
        def runs(self, name, span, rows):
            asked.extend(span)
            return stored.runs(name, span, rows)

    for count in (30, 31, 33, 92, 93, 130, 131):
        history = History(DESCRIPTION.montage, MethodSettings(), Counting(), count)
        view = remembered.behind(RecordingView("id", DESCRIPTION, 1, 0, history, Timeline(0)))
        for length in (70, 2):
            span = range(max(0, count - length), count)
            assert np.array_equal(view.history.read("x", span), join_runs(stored.runs("x", span, slice(None)), span))
    assert asked == list(range(131))
