"""The real `neotrend` command, in processes of its own."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import httpx2
from typer.testing import CliRunner
from websockets.sync.client import connect

from service.access.roles import Role
from service.access.tokens import create_token
from service.cli.main import app
from service.storage.store import open_store
from streaming.errors import InputError
from tests.support.api import Api
from tests.support.forked import Forked
from tests.support.waiting import PATIENCE_S, eventually

NEOTREND = str(Path(sys.executable).with_name("neotrend"))


def run(*arguments, **options):
    return subprocess.run(
        [NEOTREND, *map(str, arguments)], capture_output=True, text=True, timeout=300, check=False, **options
    )


def invoke(*arguments):
    """The command inside this process, which spares the seconds that starting one takes."""
    return CliRunner().invoke(app, [*map(str, arguments)])


def objection(*arguments):
    error = invoke(*arguments).exception
    assert isinstance(error, InputError), error
    return str(error)


class Processes:
    """Starts processes, and ends those that it started. `forking` is quicker, and no use for measuring."""

    def __init__(self, log_folder, *, forking=False):
        self._log_folder, self._forking, self._started = log_folder, forking, []

    def start(self, *command, **options):
        log = self._new_log()
        with log.open("a") as file:
            process = subprocess.Popen([*map(str, command)], stdout=file, stderr=subprocess.STDOUT, **options)
        return self._keep(process, log)

    def neotrend(self, *arguments, env=None):
        if not self._forking:
            return self.start(NEOTREND, *arguments, env=env)
        log = self._new_log()
        return self._keep(Forked([*map(str, arguments)], log, dict(env or os.environ)), log)

    def refusal(self, *arguments):
        """What the command says as it refuses."""
        process = self.neotrend(*arguments)
        assert process.wait(PATIENCE_S) != 0
        return process.output()

    def _new_log(self):
        log = self._log_folder / f"process-{len(self._started)}.log"
        log.touch()
        return log

    def _keep(self, process, log):
        process.output = log.read_text
        self._started.append(process)
        return process

    def close(self):
        for process in self._started:
            process.kill()
            process.wait()
        for process in self._started:
            assert "Traceback" not in process.output(), process.output()


def printed(process, pattern, timeout_s=PATIENCE_S):
    def probe():
        assert process.poll() is None, process.output()
        return re.search(pattern, process.output())

    return eventually(probe, pattern, timeout_s)


class Server(Api):
    def __init__(self, processes, data_dir, **environment):
        self.data_dir, self.port, self.process = data_dir, 0, None
        self._processes, self._environment = processes, os.environ | environment
        with (
            open_store(data_dir, environment.get("NEOTREND_DATABASE_URL")) as store,
            store.engine.begin() as connection,
        ):
            self.token = create_token(connection, "tester", Role.ADMIN)
        super().__init__(
            httpx2.Client(headers={"Authorization": f"Bearer {self.token}"}, timeout=PATIENCE_S, trust_env=False)
        )
        self.start()

    def start(self):
        """On the same port as before, if there was one."""
        self.process = self._processes.neotrend(
            "serve", "--port", self.port, "--data-dir", self.data_dir, env=self._environment
        )
        self.port = int(printed(self.process, r"http://127.0.0.1:(\d+)")[1])
        self.address = self.client.base_url = f"http://127.0.0.1:{self.port}"
        self.client.get("/healthz")

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE_S)

    def socket(self, token=None, **options):
        headers = {"Authorization": f"Bearer {token or self.token}"}
        return connect(
            f"ws://127.0.0.1:{self.port}/api/v1/live",
            additional_headers=headers,
            max_size=None,
            proxy=None,
            **options,
        )
