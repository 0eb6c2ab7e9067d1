"""What a node makes of the database's contents. Real nodes are killed in tests/end_to_end/test_nodes.py."""

import pytest
from sqlalchemy import update

from algorithms.settings import MethodSettings
from service.clinical.entries import DetailsEntry
from service.monitoring.status import BedStatus
from service.nodes import peers
from service.nodes.remote_beds import RemoteBeds
from service.storage import tables
from service.storage.ownership import add_owned_recording
from service.storage.patients import add_entry, get_patient
from service.storage.recordings import FileSource, StoredRecording, StreamSource
from simulators.infant import DESCRIPTION
from streaming.source import Annotation, Chunk, Opened
from tests.support.in_process import service_in_process
from tests.support.signals import simulated_uv
from tests.support.waiting import eventually


@pytest.fixture
def api(tmp_path, postgresql, monkeypatch):
    monkeypatch.setattr(peers, "REJOIN_WITHIN_S", 0)
    with service_in_process(tmp_path / "data", postgresql.new_database()) as running:
        yield running


def test_a_change_of_which_no_word_came_still_reaches_the_bedside(api):
    patient = api.admit("Before")
    recording, _ = api.feed_by_hand(patient)
    with api.ward.store.engine.begin() as connection:
        add_entry(connection, patient, DetailsEntry(label="After"), "another node")
    api.bed_until(recording, lambda bed: bed["label"] == "After")


def test_a_node_answers_no_call_that_is_meant_for_another(api):
    headers = {"Authorization": f"Bearer {api.ward.peers._key}"}
    for node_id, status in (("another", 421), (api.ward.store.node_id, 200)):
        assert api.client.post("/peer/sweep", headers=headers | {"Neotrend-Node": node_id}).status_code == status


def test_an_import_on_a_dead_node_can_be_stopped_and_its_patient_erased(api):
    patient, source = api.admit(), FileSource(starts_at=0, duration_s=60)
    recording = StoredRecording(patient_id=patient, bed=None, source=source, method_settings=MethodSettings())
    with api.ward.store.engine.begin() as connection:
        add_owned_recording(connection, recording, "dead")
    assert api.post(f"/recordings/{recording.id}/stop")["state"] == "failed"
    assert api.request("DELETE", f"/patients/{patient}", 202).json() == {"waiting_for_nodes": ["dead"]}


def test_a_marker_that_only_the_former_node_saw_is_kept(api):
    patient = api.admit()
    recording, items = api.feed_by_hand(patient)
    items.put(Opened(DESCRIPTION, None))
    items.put(Chunk(0, simulated_uv("mild", 30)))
    bed = api.ward.bed(recording)
    eventually(lambda: bed.journal.saved_blocks)
    with api.ward.store.engine.begin() as connection:
        connection.execute(update(tables.recordings).values(node_id="another", state="finished"))
        items.put(Annotation(3, None, "Marker"))
        eventually(lambda: bed.event_count)
    eventually(lambda: not api.ward.beds)
    assert [event["text"] for event in api.items(f"/patients/{patient}/events")] == ["Marker"]


def test_a_dead_nodes_bed_stays_on_the_ward_and_alarms(api):
    recording = api.ward.bed(api.feed_by_hand(api.admit())[0]).recording
    with api.ward.store.engine.connect() as connection:
        status = BedStatus.unheard(recording, get_patient(connection, recording.patient_id))
    beds = RemoteBeds()
    beds.hear("other", [status], 100)
    beds.settle(alive=(), at_beds=[recording.id])
    beds.statuses(101, ())
    (shown,) = beds.statuses(107, ())
    assert (shown.triage.state, [alarm.kind for alarm in shown.alarms]) == ("not_enough_signal", ["signal_lost"])


def test_a_dead_nodes_failed_bed_is_taken_over_and_tried_again(api, stream_name):
    source = StreamSource(kind="lsl", name=stream_name)
    recording = StoredRecording(
        patient_id=api.admit(), bed="Cot 1", source=source, state="failed", method_settings=MethodSettings()
    )
    with api.ward.store.engine.begin() as connection:
        add_owned_recording(connection, recording, "dead")
    api.bed_until(recording.id, lambda bed: "No stream named" in (bed["message"] or ""))
