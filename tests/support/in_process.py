"""The service, with its real store and threads, inside the test's own process."""

import queue
import socket
import threading
from contextlib import contextmanager
from functools import cache

import httpx2
import uvicorn
from fastapi.testclient import TestClient

from service.access.roles import Role
from service.access.tokens import create_token
from service.api.app import create_app
from service.moments import moment
from service.node import running_node
from service.settings import Settings
from service.storage.recordings import StoredRecording, StreamSource
from service.storage.store import open_store
from service.storage.tables import metadata
from simulators.infant import SimulatedInfant
from simulators.scenarios import SCENARIOS
from streaming.clock import now_s, paced
from streaming.source import Opened
from tests.support.api import Api
from tests.support.waiting import PATIENCE_S

# Building the routes takes longer than most tests, and they hold no state.
_default_app = cache(lambda: create_app(Settings()))


class InProcess(Api):
    def __init__(self, node, app):
        self.node, self.ward, self.app = node, node.ward, app
        app.state.node = node
        super().__init__(self.browser(self.headers_of(Role.ADMIN, "tester")))

    def browser(self, headers=None, **options):
        """Another client, with cookies of its own."""
        return TestClient(self.app, **{"base_url": "http://localhost", "headers": headers} | options)

    def headers_of(self, role, name="someone"):
        with self.ward.store.engine.begin() as connection:
            return {"Authorization": f"Bearer {create_token(connection, name, role)}"}

    def everything_stored(self):
        with self.ward.store.engine.connect() as connection:
            return repr([connection.execute(table.select()).all() for table in metadata.sorted_tables])

    def feed_by_hand(self, patient, bed="Cot 1"):
        """Start a live bed whose items come from a queue. Gives its id and the queue."""
        items = queue.Queue()

        def source(running, _):
            while not running.stop.is_set():
                try:
                    yield items.get(timeout=0.05)
                except queue.Empty:
                    continue

        return self._start(patient, bed, source), items

    def simulate(self, patient, scenario, past_s, bed="Cot 1"):
        """Start a live bed that catches up with so much signal, and then goes on in real time."""
        infant, started_s = SimulatedInfant(SCENARIOS[scenario]), now_s() - past_s

        def source(running, _):
            yield Opened(infant.description, moment(started_s))
            yield from paced(infant, 1, running.stop, started_s)

        return self._start(patient, bed, source)

    def _start(self, patient, bed, source):
        recording = StoredRecording(
            patient_id=patient,
            bed=bed,
            source=StreamSource(kind="lsl", name=bed),
            method_settings=self.ward.settings.method,
        )
        return self.ward.start(recording, source).id

    @contextmanager
    def on_a_port(self):
        """Also served by uvicorn, on a thread, for a real browser."""
        server = uvicorn.Server(uvicorn.Config(self.app, log_config=None, lifespan="off", timeout_graceful_shutdown=2))
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self.address = f"http://127.0.0.1:{listener.getsockname()[1]}"
            self.token = self.client.headers["Authorization"].split()[1]
            thread = threading.Thread(target=server.run, args=([listener],))
            thread.start()
            in_process, self.client = (
                self.client,
                httpx2.Client(base_url=self.address, headers=self.client.headers, timeout=PATIENCE_S, trust_env=False),
            )
            try:
                with self.client:
                    yield self
            finally:
                self.client, server.should_exit = in_process, True
                thread.join()


@contextmanager
def service_in_process(data_dir, database_url=None, **changes):
    settings = Settings(data_dir=data_dir, database_url=database_url, **changes)
    app = create_app(settings) if changes else _default_app()
    earlier = getattr(app.state, "node", None)
    with open_store(data_dir, database_url) as store, running_node(store, settings, "http://localhost") as node:
        running = InProcess(node, app)
        try:
            with running.client:
                yield running
        finally:
            app.state.node = earlier
