import os
import subprocess
import sys
import time

import pytest

from streaming import clock
from streaming.errors import InputError
from streaming.lsl.library import Scope, check_configuration

# Prints the addresses on which an outlet listens for searches.
LISTENING = """
import os, pathlib, socket
from streaming.lsl.library import load_lsl
pylsl = load_lsl()
outlet = pylsl.StreamOutlet(pylsl.StreamInfo("scope-check", "EEG", 1, 100, "float32", "id"))
links = {os.readlink(entry) for entry in pathlib.Path("/proc/self/fd").iterdir() if entry.exists()}
rows = [line.split() for line in open("/proc/net/udp")][1:]
print({row[1][:8] for row in rows if f"socket:[{row[9]}]" in links and int(row[1][9:], 16) == 16571})
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_by_default_liblsl_listens_for_searches_on_loopback_alone():
    environment = {name: value for name, value in os.environ.items() if name != "LSLAPICFG"}
    output = subprocess.run(
        [sys.executable, "-c", LISTENING], env=environment, capture_output=True, text=True, check=True
    )
    assert output.stdout.strip() == "{'0100007F'}"


@pytest.mark.parametrize("content", [None, "# a comment\n[ports]\n", "[ports]\nIPv6\n"])
def test_a_file_that_liblsl_would_silently_ignore_is_refused(tmp_path, content):
    if content:
        (tmp_path / "lsl.cfg").write_text(content)
    with pytest.raises(InputError, match="whole network"):
        check_configuration(tmp_path / "lsl.cfg")


def test_named_peers_are_asked_directly_and_nothing_is_multicast():
    configuration = Scope("peers", ("amplifier-1",)).configuration()
    assert "KnownPeers = {127.0.0.1, amplifier-1}" in configuration
    assert "AddressesOverride = {127.0.0.1}" in configuration


@pytest.mark.parametrize("arguments", [("peers", ()), ("machine", ("a",)), ("peers", ("a}\n[multicast]",))])
def test_a_scope_that_makes_no_sense_is_refused(arguments):
    with pytest.raises(InputError):
        Scope(*arguments)


def test_setting_the_system_clock_does_not_move_ours(monkeypatch):
    before_s, real_time = clock.now_s(), time.time
    monkeypatch.setattr(time, "time", lambda: real_time() - 86400)
    assert 0 <= clock.now_s() - before_s < 3600
