"""The service, with its real store and threads, inside the test's own process."""

import queue
from contextlib import contextmanager

from fastapi.testclient import TestClient

from service.api.app import create_app
from service.monitoring.ward import Ward
from service.settings import Settings
from service.storage.recordings import StoredRecording, StreamSource
from service.storage.store import open_store
from service.storage.tokens import Role, create_token
from tests.support.api import Api


class InProcess(Api):
    def __init__(self, ward):
        app = create_app(ward.settings)
        self.ward = app.state.ward = ward
        super().__init__(TestClient(app, headers=self.headers_of(Role.ADMIN, "tester")))

    def headers_of(self, role, name="someone"):
        with self.ward.store.engine.begin() as connection:
            return {"Authorization": f"Bearer {create_token(connection, name, role)}"}

    def feed_by_hand(self, patient, bed="Cot 1"):
        """Start a live bed whose items come from a queue. Gives its id and the queue."""
        items = queue.Queue()

        def source(running, _):
            while not running.stop.is_set():
                try:
                    yield items.get(timeout=0.05)
                except queue.Empty:
                    continue

        recording = StoredRecording(
            patient_id=patient,
            bed=bed,
            source=StreamSource(kind="lsl", name=bed),
            method_settings=self.ward.settings.method,
        )
        return self.ward.start(recording, source).id, items


@contextmanager
def service_in_process(data_dir, **settings):
    with (
        open_store(data_dir) as store,
        Ward(store, Settings(data_dir=data_dir, **settings)).running() as ward,
    ):
        running = InProcess(ward)
        with running.client:
            yield running
