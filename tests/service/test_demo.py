import time

import pytest

from service import demo
from streaming.lsl import receiver
from tests.support.api import unix_s
from tests.support.waiting import eventually

CONNECTING_S = 6


@pytest.mark.parametrize("database_url", [None])
def test_a_demo_bed_that_is_slow_to_connect_still_reaches_the_present_without_a_gap(api, monkeypatch):
    monkeypatch.setattr(demo, "_COTS", [demo._Cot("mild", backfill_s=60)])
    monkeypatch.setattr(receiver, "ALONE_FOR_S", CONNECTING_S)
    demo.open_demo_beds(api.ward, [], over_lsl=True)
    (bed,) = eventually(lambda: api.items("/beds"))
    api.until(bed["recording_id"], stored_s=60 + CONNECTING_S)
    eventually(lambda: unix_s(api.get(f"/recordings/{bed['recording_id']}")["signal_until"]) > time.time() - 1)
    assert api.gaps(bed["patient_id"]) == []
