"""From another process's LSL stream to a chart."""

import re
import signal
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from streaming.edf.reader import EdfSource
from streaming.source import Chunk
from tests.support.data import DISCONTINUOUS, needs_public_data
from tests.support.live import decode_frames, receive, subscribe
from tests.support.pages import ink, open_patient, track
from tests.support.waiting import eventually

MNE_PLAYER = Path(__file__).parents[1] / "support/mne_player.py"


@pytest.mark.own_process
@pytest.mark.parametrize(
    ("sender", "real"),
    [
        pytest.param("replay", True, marks=needs_public_data),
        pytest.param("mne-lsl", True, marks=needs_public_data),
        ("replay", False),
    ],
)
def test_a_recording_reaches_the_database_rest_the_socket_and_a_chart_and_outlasts_a_restart(
    page, server, processes, stream_name, simulated_file, sender, real
):
    path, patient = DISCONTINUOUS if real else simulated_file("moderate", 211), server.admit()
    recording = server.monitor(patient, stream_name)
    open_patient(page, server, patient, "?span=600&window=10&open=spectrum")
    expect(page.get_by_text("Trends will appear here")).to_be_visible()
    with server.socket() as client:
        subscribe(client, trends=[{"patient_id": patient, "metric": "delta_power"}], raw=[recording])
        if sender == "replay":
            processes.neotrend("replay", path, "--name", stream_name, "--speed", 20, "--loop")
        else:
            processes.start(sys.executable, MNE_PLAYER, path, stream_name)
        _, received_uv = next(decode_frames(receive(client, "raw")))
        pushed = receive(client, "trend")["series"]

    # The player starts without waiting, so find where in the file it had got to.
    file_uv = np.hstack([item.samples for item in EdfSource(path) if isinstance(item, Chunk)])
    offset = np.abs(file_uv[:8] - received_uv[:8, :1]).sum(axis=0).argmin()
    assert received_uv[:8] == pytest.approx(file_uv[:8, offset : offset + received_uv.shape[1]], abs=0.001)
    assert server.trend(patient, "delta_power")["value"][0] == pushed["value"][0] > 0
    if sender == "mne-lsl":
        assert eventually(lambda: server.items(f"/patients/{patient}/events", kind="annotation"))[0]["text"] == "tick"

    for title in ("aEEG cross-head", "Band power"):
        assert ink(track(page, title))
    assert ink(page.locator(".raw"))
    expect(page.get_by_role("img", name="Connectivity matrix")).to_be_visible()
    if sender == "replay":
        assert ink(track(page, "tPAC"))

    server.post(f"/recordings/{recording}/stop")
    history = server.trend(patient, "delta_power")
    assert server.stop() == 0
    with closing(sqlite3.connect(server.data_dir / "neotrend.sqlite3")) as database:
        assert database.execute("SELECT sum(block_count) FROM sums WHERE name = 'coupling'").fetchone()[0] == len(
            history["time"]
        )
    server.start()
    assert server.trend(patient, "delta_power") == history
    page.reload()
    assert ink(track(page, "Band power"))


@pytest.mark.own_process
def test_when_the_service_is_killed_the_page_says_so_and_then_fills_the_hole_by_itself(
    page, server, processes, stream_name
):
    patient = server.admit()
    recording = server.monitor(patient, stream_name)
    processes.neotrend("simulate", "healthy", "--name", stream_name, "--speed", 40)
    open_patient(page, server, patient, "?span=3600")
    summary = page.get_by_role("region", name="Now")
    expect(summary).to_contain_text("No concern found")
    live_colour = summary.locator("dd").first.evaluate("element => getComputedStyle(element).color")
    page.evaluate("window.neverReloaded = true")

    server.stop(signal.SIGKILL)
    expect(page.get_by_text("No connection to the service.")).to_be_visible()
    expect(summary).to_contain_text(re.compile(r"Not enough signal.*Data \d+ s old"))
    expect(page.locator(".raw-time")).to_have_text("Not live")
    assert summary.locator("dd").first.evaluate("element => getComputedStyle(element).color") != live_colour

    server.start()
    expect(page.get_by_text("No connection to the service.")).to_have_count(0)
    expect(summary).to_contain_text("No concern found")
    expect(page.locator(".overlay .gap")).to_have_count(1)
    ((gap_s, _),) = server.gaps(patient)
    server.until(recording, stored_s=gap_s + 400)

    def drawn_on_both_sides_of_the_gap():
        """Every ten seconds of signal are on the chart, apart from the gap's."""
        inked = np.flatnonzero([bool(column) for column in ink(track(page, "aEEG left"))])
        width = track(page, "aEEG left").locator("canvas").evaluate("canvas => canvas.width")
        return (inked[-1] - inked[0]) / width * 3600 > gap_s + 350 and np.diff(inked).max() / width * 3600 < 40

    eventually(drawn_on_both_sides_of_the_gap)
    assert page.evaluate("window.neverReloaded")


def test_when_the_source_goes_quiet_the_tile_greys_shows_the_age_and_alarms(page, server, processes, stream_name):
    server.monitor(server.admit(), stream_name)
    sender = processes.neotrend("simulate", "healthy", "--name", stream_name, "--speed", 100)
    tile = page.locator(".tile")
    expect(tile).to_contain_text("No concern found")
    sender.send_signal(signal.SIGSTOP)
    expect(tile).to_contain_text(re.compile(r"Not enough signal.*Data \d+ s old"))
    expect(tile).to_have_class(re.compile("stale"))
    expect(tile.get_by_role("img", name="medium priority alarm")).to_be_visible()
