"""The demo's beds, over real LSL. `test_commands` starts the command itself."""

import time
from dataclasses import replace

from service import demo
from streaming.lsl import receiver
from tests.support.api import unix_s
from tests.support.waiting import eventually

CONNECTING_S = 6
# Enough for what goes wrong in each cot to have shown itself.
SHORTENED_S = 3000


def open_beds(api, monkeypatch, cots):
    """Gives the beds once they are live."""
    monkeypatch.setattr(demo, "_COTS", cots)
    demo.open_demo_beds(api.ward, [], over_lsl=True)
    beds = eventually(lambda: len(beds := api.items("/beds")) == len(cots) and beds)
    for cot, bed in zip(cots, beds, strict=True):
        recording = bed["recording_id"]
        # Step by step, so that a slow machine has time for as long as it makes progress.
        for stored_s in (*range(0, cot.backfill_s, 1200), cot.backfill_s + CONNECTING_S):
            api.until(recording, stored_s=stored_s)
        eventually(lambda key=recording: unix_s(api.get(f"/recordings/{key}")["signal_until"]) > time.time() - 2)
    assert [api.gaps(bed["patient_id"]) for bed in beds] == [[]] * len(cots)
    return beds


def test_each_cot_is_filled_in_goes_live_and_shows_what_it_is_there_to_show(api, monkeypatch):
    with_oximeter, *others = demo._COTS
    beds = open_beds(api, monkeypatch, [with_oximeter, *(replace(cot, backfill_s=SHORTENED_S) for cot in others)])
    eventually(lambda: {stream["bed"] for stream in api.items("/streams")} >= {bed["bed"] for bed in beds})
    expected = ["no_concern_found"] * 2 + ["review"] + ["urgent_review"] * 2 + ["no_concern_found"]
    eventually(lambda: [bed["triage"]["state"] for bed in api.items("/beds")] == expected)
    assert api.bed(beds[0]["recording_id"])["tpac"]["clean_s"] == 1200
    assert api.trend(beds[0]["patient_id"], "neurovascular_coupling", max_points=1)["value"][0] > 0.5


def test_a_cot_that_is_slow_to_connect_still_reaches_the_present(api, monkeypatch):
    monkeypatch.setattr(receiver, "ALONE_FOR_S", CONNECTING_S)
    open_beds(api, monkeypatch, [demo._Cot("mild", backfill_s=60)])
