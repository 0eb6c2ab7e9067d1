"""The service under load: live beds over LSL, websocket viewers, and long queries. Everything is on loopback.

NEOTREND_TEST_BEDS gives the numbers of beds to try, and NEOTREND_TEST_LOAD_S for how long.
"""

import asyncio
import json
import multiprocessing
import os
import random
import tempfile
import time
from contextlib import closing
from pathlib import Path

import httpx2
import numpy as np
import psutil
from websockets.asyncio.client import connect

from algorithms.settings import MethodSettings
from algorithms.sums import BlockSums
from benchmarks import load_senders
from benchmarks.load_senders import RATE_HZ, STAGGER_S
from service.clinical.entries import Details
from service.storage.journal import Journal
from service.storage.ownership import add_owned_recording
from service.storage.patients import admit
from service.storage.raw import RawFiles
from service.storage.recordings import DemoSource, StoredRecording
from service.storage.store import open_store
from simulators.infant import DESCRIPTION, SimulatedInfant
from simulators.scenarios import SCENARIOS
from streaming.lsl.library import Scope, check_configuration
from streaming.pipeline import Pipeline
from tests.support.api import unix_s
from tests.support.live import decode_frames
from tests.support.processes import Processes, Server
from tests.support.waiting import eventually

VIEWERS = 20
HISTORY_H = 72
WINDOWS_S = (10, 20, 60, 120, 300, 600, 1200, 1800, 3600, 7200)
# By then every bed has given its first trend point.
SETTLING_S = STAGGER_S + 25


def store_long_history(data_dir):
    """An hour's sums over and over, which cost as much to read as any others."""
    chunks = SimulatedInfant(SCENARIOS["healthy"], duration_s=3610).chunks()
    hour = list(Pipeline(DESCRIPTION.montage, MethodSettings()).run(chunks))[:360]
    with open_store(data_dir) as store:
        with store.engine.begin() as connection:
            recording = StoredRecording(
                patient_id=admit(connection, Details(label="Long"), "benchmark").id,
                bed=None,
                source=DemoSource(name="long"),
                state="finished",
                started_at=time.time() - HISTORY_H * 3600,
                duration_s=HISTORY_H * 3600,
                description=DESCRIPTION,
                method_settings=MethodSettings(),
            )
            add_owned_recording(connection, recording, store.node_id)
        journal = Journal(recording)
        for first in range(0, HISTORY_H * 360, 360):
            for block in hour:
                journal.add_block(BlockSums(first + block.index, block.sums))
            journal.save(store.engine)
    return recording.patient_id


class Load:
    def __init__(self, server, beds, began_s, long_patient):
        self.server, self.beds, self.began_s, self.long_patient = server, beds, began_s, long_patient
        self.raw_delays_s, self.trend_ages_s, self.query_times_s, self.ward_pauses_s = [], [], [], []
        self.first_query_times_s, self.counting = [], False
        self._started_s = [unix_s(server.until(recording, stored_s=1)["started_at"]) for _, recording in beds]
        self._headers = {"Authorization": f"Bearer {server.token}"}

    async def view(self, number):
        """More than any one page asks for: every bed's tile, and one bed's trends and raw EEG."""
        own = number * len(self.beds) // VIEWERS
        wishes = [(bed, "aeeg_density") for bed in range(len(self.beds))][:390]
        wishes += [(own, metric) for metric in ("tpac", "background_grade", "quality", "spectrogram", "delta_power")]
        trends = [
            {"key": f"{bed} {metric}", "patient_id": self.beds[bed][0], "metric": metric} for bed, metric in wishes
        ]
        newest_s, ward_s = {}, time.monotonic()
        address = f"ws://127.0.0.1:{self.server.port}/api/v1/live"
        async with connect(address, additional_headers=self._headers, max_size=None, proxy=None) as socket:
            await socket.send(json.dumps({"type": "subscribe", "trends": trends, "raw": [self.beds[own][1]]}))
            async for message in socket:
                now_s = time.monotonic()
                if isinstance(message, bytes):
                    oldest_s = self.began_s[own] + next(decode_frames(message))[0]["first_sample"] / RATE_HZ
                    self._count(self.raw_delays_s, now_s - oldest_s)
                elif message.startswith('{"type":"ward"'):
                    self._count(self.ward_pauses_s, now_s - ward_s)
                    ward_s = now_s
                else:
                    trend = json.loads(message)
                    bed = int(trend["key"].split()[0])
                    # A trend is oldest just before its next point comes.
                    if trend["key"] in newest_s:
                        self._count(self.trend_ages_s, now_s - newest_s[trend["key"]])
                    newest_s[trend["key"]] = self.began_s[bed] + unix_s(trend["cursor"]) - self._started_s[bed]

    async def query(self):
        choose, seen = random.Random(0).choice, set()
        async with httpx2.AsyncClient(headers=self._headers, timeout=120, trust_env=False) as client:
            while not self.counting:
                await asyncio.sleep(0.1)
            while True:
                asked = {"metric": "tpac", "window_s": choose(WINDOWS_S), "channel": choose(DESCRIPTION.montage.leads)}
                started_s = time.monotonic()
                answer = await client.get(
                    f"{self.server.address}/api/v1/patients/{self.long_patient}/trends", params=asked
                )
                self._count(self.query_times_s, time.monotonic() - started_s)
                if asked["channel"] not in seen:
                    self.first_query_times_s.append(self.query_times_s[-1])
                seen.add(asked["channel"])
                assert len(answer.raise_for_status().content) > 100_000
                await asyncio.sleep(1)

    def _count(self, figures, value):
        if self.counting:
            figures.append(value)

    async def run(self, duration_s, processes):
        """Gives each process's share of a core, and the service's peak memory."""
        tasks = [asyncio.create_task(job) for job in (self.query(), *map(self.view, range(VIEWERS)))]
        await asyncio.sleep(self.began_s[0] + SETTLING_S - time.monotonic())
        self.counting, peak_bytes = True, 0
        before_s, started_s = [sum(process.cpu_times()[:2]) for process in processes], time.monotonic()
        while time.monotonic() - started_s < duration_s:
            for ended in (await asyncio.wait(tasks, timeout=1))[0]:
                raise RuntimeError("A viewer was cut off.") from ended.exception()
            peak_bytes = max(peak_bytes, processes[0].memory_info().rss)
        used_s = np.subtract([sum(process.cpu_times()[:2]) for process in processes], before_s)
        for task in tasks:
            task.cancel()
        return used_s / (time.monotonic() - started_s), peak_bytes


def lost_samples(server, beds, sent):
    """Those that were sent and are not on disk, at their own place, with their own value."""
    signals, lost = load_senders.signals_uv(), 0
    for number, (_, recording) in enumerate(beds):
        files = RawFiles.open(server.data_dir / "raw" / recording)
        sent_uv, intact = signals[number % len(signals)], 0
        for chunk in files.chunks():
            expected_uv = sent_uv[np.arange(chunk.first_sample, chunk.stop_sample) % len(sent_uv)]
            intact += int(np.equal(chunk.samples.T, expected_uv).all(axis=1).sum())
        lost += sent[number] - intact
    return lost


def under_load(folder, bed_count, duration_s):
    long_patient, names = store_long_history(folder / "data"), [f"load-{number}" for number in range(bed_count)]
    spawning = multiprocessing.get_context("spawn")
    began_s, sent = spawning.RawArray("d", bed_count), spawning.RawArray("q", bed_count)
    stop, close = spawning.Event(), spawning.Event()
    senders = spawning.Process(target=load_senders.send, args=(names, began_s, sent, stop, close), daemon=True)
    with closing(Processes(folder)) as processes, closing((server := Server(processes, folder / "data")).client):
        patients = [server.admit(name) for name in names]
        beds = [(patient, server.monitor(patient, name)) for patient, name in zip(patients, names, strict=True)]
        senders.start()
        try:
            eventually(lambda: began_s[-1], "every stream to be found")
            load = Load(server, beds, list(began_s), long_patient)
            watched = [psutil.Process(pid) for pid in (server.process.pid, senders.pid, os.getpid())]
            psutil.cpu_times_percent()  # the next call counts from this one
            (service, sending, viewing), peak_bytes = asyncio.run(load.run(duration_s, watched))
            stolen_percent = getattr(psutil.cpu_times_percent(), "steal", 0)
            stop.set()
            eventually(lambda: sent[-1] and min(bed["signal_age_s"] for bed in server.items("/beds")) > 3)
            server.stop()
        finally:
            senders.kill()
    lead = f"{bed_count} beds, {VIEWERS} viewers, {duration_s:.0f} s:"
    yield f"{lead} samples lost", f"{lost_samples(server, beds, sent)} of {sum(sent)}"
    yield f"{lead} the service", f"{service:.2f} cores, {peak_bytes / 1e9:.2f} GB"
    yield f"{lead} the load itself", f"senders {sending:.2f} cores, viewers {viewing:.2f}"
    yield f"{lead} CPU time that a virtual machine's host withheld", f"{stolen_percent:.0f} %"
    for what, figures_s, percentile in (
        ("raw EEG, from sampling to viewer", load.raw_delays_s, 99),
        ("age of a trend at its oldest", load.trend_ages_s, 99),
        ("between ward messages", load.ward_pauses_s, 99),
        (f"{HISTORY_H} h of tPAC, an electrode's first query", load.first_query_times_s, 95),
        (f"{HISTORY_H} h of tPAC by REST", load.query_times_s, 95),
    ):
        median_s, high_s, most_s = np.percentile(figures_s, [50, percentile, 100])
        spread = f"median {median_s:.3f} s, p{percentile} {high_s:.3f}, most {most_s:.3f}"
        yield f"{lead} {what}", f"{spread} ({len(figures_s)} times)"


def measure():
    duration_s = float(os.environ.get("NEOTREND_TEST_LOAD_S", "300"))
    for bed_count in map(int, os.environ.get("NEOTREND_TEST_BEDS", "100").split(",")):
        with tempfile.TemporaryDirectory() as folder:
            # All of these senders share one machine's ports, as real ones would not.
            configuration = Path(folder, "lsl_api.cfg")
            ports = f"PortRange = {max(256, bed_count + 16)}"
            configuration.write_text(Scope("machine").configuration().replace("PortRange = 256", ports))
            check_configuration(configuration)
            os.environ["LSLAPICFG"] = str(configuration)
            try:
                yield from under_load(Path(folder), bed_count, duration_s)
            finally:
                del os.environ["LSLAPICFG"]
