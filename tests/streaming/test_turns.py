from concurrent.futures import ThreadPoolExecutor

import pytest

from streaming import turns
from streaming.clock import now_s
from tests.support.waiting import PATIENCE_S, eventually


def take(line):
    with turns.turn(line):
        return line


def test_a_request_waits_for_the_bed_at_work_and_not_for_those_in_line(monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_WAIT_S", 2 * PATIENCE_S)
    monkeypatch.setattr(turns, "_taken_s", now_s())
    with ThreadPoolExecutor() as threads, turns._lines["beds"]:
        bed = threads.submit(take, "beds")
        with turns._turn:
            request = threads.submit(take, "requests")
            eventually(turns._lines["requests"].locked)
            assert not request.done()
        assert request.result(PATIENCE_S) == "requests"
        assert not bed.done()


@pytest.mark.parametrize("line", ["beds", "requests"])
def test_a_stuck_thread_holds_up_nobody(line):
    with ThreadPoolExecutor() as threads, turns.turn():
        assert threads.submit(take, line).result(PATIENCE_S) == line
