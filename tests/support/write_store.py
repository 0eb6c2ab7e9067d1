"""Writes the small store that later versions must open: python -m tests.support.write_store FORMAT

Beside it goes all that the API says of it. Neither file is ever changed once it has been released.
"""

import gzip
import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from service.moments import moment
from service.storage.backup import back_up
from simulators.head import ELECTRODES
from streaming.clock import now_s
from streaming.description import DeclaredChannel, describe
from streaming.options import ReadingOptions
from streaming.source import Annotation, Chunk, ClockAnchor, Opened, Reading
from tests.support.calibration import calibration
from tests.support.in_process import service_in_process
from tests.support.live import decode_frames
from tests.support.signals import simulated_uv
from tests.support.waiting import eventually

STORES = Path(__file__).parents[1] / "service/stores"
STARTED_S = 1_700_000_000
PASSWORD = "only for this store"
LEADS = ("C3", "C4", "P3", "P4")


def fill(api):
    patient = api.admit("Format check", born_at=moment(STARTED_S - 3600).isoformat(), simulated=True)
    api.request("PATCH", f"/patients/{patient}", json={"gestational_age_weeks": 39})
    entries = f"/patients/{patient}/entries"
    exam = dict.fromkeys(
        (
            "consciousness",
            "spontaneous_activity",
            "posture",
            "tone",
            "suck",
            "moro",
            "pupils",
            "heart_rate",
            "breathing",
        ),
        2,
    )
    for content in (
        {"kind": "sarnat", **exam},
        {"kind": "cooling", "step": "cooling_started"},
        {"kind": "note", "text": "Gewöhnlich"},
        {"kind": "blood_gas", "ph": 6.9},
    ):
        entry = api.post(entries, content=content, at=moment(STARTED_S + 20).isoformat())
    api.request("DELETE", f"{entries}/{entry['id']}")
    api.request("POST", f"/patients/{patient}/outside-trends", files={"file": f"time,BSN\n{STARTED_S},40\n".encode()})

    # Half the rate and whole microvolts keep the file small.
    eeg_uv = np.round(simulated_uv("seizures", 160)[[ELECTRODES.index(lead) for lead in LEADS], ::2])
    description = describe([DeclaredChannel(lead, "uV", 128) for lead in LEADS], ReadingOptions())
    recording, items = api.feed_by_hand(patient)
    signal = (Chunk(0, eeg_uv[:, :17920]), Chunk(19200, eeg_uv[:, 19200:]))
    for item in (
        Opened(description, moment(STARTED_S)),
        Annotation(3, 1, "Marker"),
        Reading("temperature", 10, 33.5),
        ClockAnchor(60, 0.25),
        *signal,
    ):
        items.put(item)
    api.until(recording, stored_s=150)
    api.post(f"/alarms/{api.alarm('rhythmic_activity')['id']}/acknowledge")
    api.post(f"/recordings/{recording}/stop")
    api.post("/accounts", name="Format check", role="clinician", password=PASSWORD)
    api.post("/calibrations", **calibration(leads=list(LEADS)))
    return patient, recording


def main(version):
    with tempfile.TemporaryDirectory() as folder:
        with service_in_process(Path(folder, "data")) as api:
            patient, recording = fill(api)
            token = api.client.headers["Authorization"]
            eventually(lambda: not api.ward.beds)
            paths = [f"/patients/{patient}{part}" for part in ("", "/record", "/recordings", "/events", "/alarms")]
            paths += [
                f"/patients/{patient}/trends?metric={entry['metric']}"
                for entry in api.items(f"/patients/{patient}/metrics")
            ]
            paths += [
                "/accounts",
                "/calibrations",
                f"/audit?action=changed&end={moment(now_s()):%Y-%m-%dT%H:%M:%S.%fZ}",
            ]
            answers = {path: api.request("GET", path).json() for path in paths}
            raw_path = f"/recordings/{recording}/raw?start={moment(STARTED_S + 100).isoformat()}&duration_s=60"
            raw_sums = [float(samples.sum()) for _, samples in decode_frames(api.request("GET", raw_path).content)]
            back_up(api.ward.store, Path(folder, "store.tar"), lambda *_: None)
        with (STORES / f"format-{version}.tar.gz").open("xb") as file:
            file.write(gzip.compress(Path(folder, "store.tar").read_bytes()))
    expected = {"authorization": token, "answers": answers, "raw_path": raw_path, "raw_sums": raw_sums}
    expected["sign_ins"] = [{"name": "Format check", "password": PASSWORD}]
    (STORES / f"format-{version}.json.gz").write_bytes(gzip.compress(json.dumps(expected).encode()))


if __name__ == "__main__":
    main(sys.argv[1])
