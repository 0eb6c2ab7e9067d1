"""No container engine is needed: the compose file's own commands and variables are run natively."""

import json
import os
import re
import shutil
import socket
import sqlite3
import ssl
import subprocess
from contextlib import closing
from pathlib import Path

import httpx2
import pytest
import yaml

from tests.support.api import Api
from tests.support.processes import NEOTREND, invoke, objection, printed, run
from tests.support.waiting import PATIENCE_S

ROOT = Path(__file__).parents[2]


def test_the_containers_commands_give_a_first_admin_and_a_running_bed(processes, postgresql, tmp_path, stream_name):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    dockerfile = (ROOT / "Dockerfile").read_text()
    health_check, command = map(json.loads, re.findall(r"CMD (\[.*\])", dockerfile))
    assert re.findall(r"^USER (.*)", dockerfile, re.MULTILINE) == ["10001"]
    assert services["simulator"]["network_mode"] == "service:neotrend"
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    declared = {
        name: re.sub(r"\$\{\w+:.(.*)\}", r"\1", text) for name, text in services["neotrend"]["environment"].items()
    }
    here = {"DATABASE_URL": postgresql.new_database(empty=True), "DATA_DIR": str(tmp_path / "data"), "PORT": str(port)}
    environment = os.environ | declared | {f"NEOTREND_{name}": value for name, value in here.items()}

    service = processes.start(NEOTREND, *command, env=environment)
    processes.neotrend(*services["simulator"]["command"][:-1], stream_name)
    key = printed(service, r"#invitation=(\S+)")[1]
    assert run(*health_check[1:], env=environment).returncode == 0
    with httpx2.Client(base_url=f"http://localhost:{port}", timeout=PATIENCE_S, trust_env=False) as client:
        api = Api(client)
        api.post("/invitations/accept", invitation=key, name="Lead", password="a long pass phrase")
        api.until(api.monitor(api.admit("Unmistakable"), stream_name), stored_s=1)
        api.refusal("GET", "/me", 400, headers={"Host": "other.test"})
    logged = [json.loads(line) for line in service.output().splitlines() if line.startswith("{")]
    assert "Serving at" in logged[0]["message"]
    assert "Unmistakable" not in service.output()
    checkup = invoke("doctor", "--database-url", here["DATABASE_URL"], "--data-dir", here["DATA_DIR"])
    assert (checkup.exit_code, "no admin" in checkup.output) == (0, False)
    assert re.search(r"ok +database +PostgreSQL \d+.*in storage format", checkup.output)
    service.terminate()
    assert service.wait(PATIENCE_S) == 0
    assert "does not answer" in objection("ready", "--port", port)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_with_tls_the_cookie_is_secure_and_the_health_check_still_works(processes, tmp_path, monkeypatch):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    monkeypatch.setenv("NEOTREND_TLS_CERTIFICATE", str(certificate))
    monkeypatch.setenv("NEOTREND_TLS_KEY", str(key))
    link = invoke("account", "add", "Lead", "--role", "admin", "--data-dir", tmp_path / "data").stdout
    service = processes.neotrend("serve", "--port", 0, "--data-dir", tmp_path / "data")
    address, port = printed(service, r"(https://127.0.0.1:(\d+))").groups()
    with httpx2.Client(
        verify=ssl.create_default_context(cafile=certificate), timeout=PATIENCE_S, trust_env=False
    ) as client:
        choice = {"invitation": link.strip().partition("#invitation=")[2], "password": "a long pass phrase"}
        assert "; Secure" in client.post(f"{address}/api/v1/invitations/accept", json=choice).headers["set-cookie"]
    assert invoke("ready", "--port", port).exit_code == 0
    assert invoke("account", "list", "--data-dir", tmp_path / "data").stdout.split() == ["admin", "Lead"]
    assert "last admin" in objection("account", "remove", "lead", "--data-dir", tmp_path / "data")


def test_doctor_changes_nothing_and_names_each_fault(tmp_path, monkeypatch):
    healthy = invoke("doctor", "--data-dir", tmp_path / "new")
    assert (healthy.exit_code, list(tmp_path.iterdir())) == (0, [])
    assert re.findall(r"^ok +(\w+)", healthy.output, re.MULTILINE) == [
        "settings",
        "dashboard",
        "liblsl",
        "database",
        "disk",
    ]

    with closing(sqlite3.connect(tmp_path / "neotrend.sqlite3")) as database:
        database.execute("CREATE TABLE alembic_version AS SELECT '999' AS version_num")
    monkeypatch.setenv("NEOTREND_HOST", "0.0.0.0")
    faulty = invoke("doctor", "--data-dir", tmp_path)
    assert faulty.exit_code == 1
    assert re.search(r"FAULT +settings .*in the clear[\s\S]*FAULT +database .*later version", faulty.output)
    unreachable = invoke("doctor", "--database-url", f"postgresql://user:hidden@/none?host={tmp_path}").output
    assert re.search(r"FAULT +database +It cannot be opened", unreachable)
    assert "hidden" not in unreachable
