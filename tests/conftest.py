import gc
import os
import shutil
import tempfile
import threading
import uuid
from contextlib import closing
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Until the tests are collected. What is imported by then never dies, and need not be looked over again and again.
gc.disable()

import pytest

pytest.register_assert_rewrite("tests.support")

from hypothesis import settings

from service.networks.jobs import Jobs
from simulators.infant import SimulatedInfant, edf_pieces
from simulators.scenarios import SCENARIOS
from streaming.lsl.library import Scope, check_configuration
from tests.support.in_process import service_in_process
from tests.support.postgresql import running_postgresql
from tests.support.processes import Processes, Server

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Keep LSL on loopback in this process and its children, other projects' senders included."""
    folder = tempfile.TemporaryDirectory(prefix="neotrend-lsl-")
    config.add_cleanup(folder.cleanup)
    path = Path(folder.name, "lsl_api.cfg")
    path.write_text(Scope("machine").configuration())
    check_configuration(path)
    os.environ["LSLAPICFG"] = str(path)
    _keep_files_in_memory()
    for name in [name for name in os.environ if name.startswith("NEOTREND_") and "_TEST_" not in name]:
        del os.environ[name]


def _keep_files_in_memory():
    """Tests flush thousands of small writes, and none of them depends on a real disk."""
    memory = Path("/dev/shm")
    if os.access(memory, os.W_OK) and shutil.disk_usage(memory).free > 4e9:
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", str(memory))


def pytest_collection_modifyitems(items):
    """The longest files go first, so that no worker is left finishing one alone."""
    slowest = ("test_survival", "test_senders", "test_background", "test_demo")
    items.sort(key=lambda item: (item.path.stem not in slowest, item.path.parent.name not in ("end_to_end", "browser")))


def pytest_collection_finish():
    gc.freeze()
    gc.enable()


@pytest.fixture
def stream_name():
    return f"test-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def processes(tmp_path):
    with closing(Processes(tmp_path, forking=True)) as started:
        yield started


@pytest.fixture
def server_process(processes, tmp_path):
    running = Server(processes, tmp_path / "data")
    with closing(running.client):
        yield running


@pytest.fixture
def server(server_process):
    return server_process


@pytest.fixture(scope="session")
def postgresql():
    with running_postgresql() as running:
        yield running


@pytest.fixture
def database_url():
    """SQLite. The tests of the service and its storage have a fixture of this name that gives both."""


@pytest.fixture
def api(tmp_path, database_url):
    """The service inside the test's own process, which starts far faster than `server`."""
    with service_in_process(tmp_path / "data", database_url) as running:
        yield running


@pytest.fixture
def pause_jobs(monkeypatch):
    """Holds every job part of the way through, until the event that this gives is set."""
    go_on, start = threading.Event(), Jobs.start

    def start_pausing(jobs, owner, work, recording_id=None):
        def pausing(report):
            def report_and_pause(share):
                report(share)
                while 0 < share < 1 and not go_on.wait(0.05):
                    report(share)  # raises once the job is cancelled

            return work(report_and_pause)

        return start(jobs, owner, pausing, recording_id)

    monkeypatch.setattr(Jobs, "start", start_pausing)
    return go_on


@pytest.fixture
def simulated_file(tmp_path):
    def write(scenario, duration_s, **options):
        path = tmp_path / f"{scenario}-{duration_s}.edf"
        path.write_bytes(b"".join(edf_pieces(SimulatedInfant(SCENARIOS[scenario], duration_s=duration_s, **options))))
        return path

    return write
