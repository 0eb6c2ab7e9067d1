"""The placer against senders that misbehave, on a clock that the test moves."""

import numpy as np
import pytest

from service.history.timeline import Timeline
from simulators.faults import StreamFaults
from streaming.lsl.stamps import WRONG_RATE, Placer
from streaming.source import Chunk, ClockAnchor

RATE_HZ = 256


def receive(faults, duration_s=120, chunk_samples=32, speed=1, epoch_s=5000, arrival_stamps=False):
    """The stretches that come out, and the anchors. Each sample's value is its own number, modulo 2²⁰."""
    generator, placer, items, now_s = np.random.default_rng(1), None, [], 0
    for first in range(0, duration_s * RATE_HZ, chunk_samples):
        values = (np.arange(first, first + chunk_samples) % 2**20).astype(np.float32)[np.newaxis]
        samples, stamps_s = faults.spoil(Chunk(first, values), RATE_HZ, generator)
        due_s = (first + chunk_samples) / RATE_HZ / (1 + faults.rate_error) / speed
        stalled = faults.at <= due_s < faults.at + faults.stall
        now_s = max(now_s, (faults.at + faults.stall if stalled else due_s) + generator.exponential(0.005))
        stamps_s = stamps_s - stamps_s[-1:] + now_s if arrival_stamps else stamps_s
        placer = placer or Placer(RATE_HZ, 0, epoch_s + stamps_s[0], 0)
        items += placer.place(epoch_s + stamps_s, samples, now_s)
    items += placer.finish(now_s)
    stretches = []
    for chunk in (item for item in items if isinstance(item, Chunk)):
        if stretches and stretches[-1][1] == chunk.first_sample:
            stretches[-1][1] = chunk.stop_sample
        else:
            stretches.append([chunk.first_sample, chunk.stop_sample])
    return np.array(stretches) / RATE_HZ, [item for item in items if isinstance(item, ClockAnchor)]


@pytest.mark.parametrize(
    "faults",
    [
        {},
        {"jitter": 0.02},
        {"bunched": True},
        {"stall": 5},
        {"clock_jump": 3600},
        {"clock_jump": -3600},
        {"clock_jump": -0.8},
        {"clock_jump": 1.7e9},
        {"rate_error": 0.001},
        {"rate_error": -0.001, "jitter": 0.01},
    ],
    ids=str,
)
def test_bad_stamps_alone_make_no_gap_and_do_not_bend_time(faults):
    stretches, anchors = receive(StreamFaults(**faults))
    assert stretches.tolist() == [[0, 120]]
    assert all(abs(anchor.drift_s) < 0.2 for anchor in anchors)


@pytest.mark.parametrize("chunk_samples", [4, 32, 256])
def test_a_sender_that_stamps_on_sending_may_stall_without_a_gap(chunk_samples):
    assert receive(StreamFaults(stall=4), chunk_samples=chunk_samples, arrival_stamps=True)[0].tolist() == [[0, 120]]


def test_one_stamp_for_each_second_of_samples_makes_no_gap():
    assert receive(StreamFaults(bunched=True), chunk_samples=256)[0].tolist() == [[0, 120]]


@pytest.mark.parametrize(("speed", "chunk_samples"), [(1, 32), (1, 256), (100, 2560)])
@pytest.mark.parametrize("drop_s", [1 / 256, 0.125, 4, 60])
def test_lost_samples_leave_a_gap_of_exactly_their_length(drop_s, speed, chunk_samples):
    stretches, _ = receive(StreamFaults(drop=drop_s, at=33), speed=speed, chunk_samples=chunk_samples, epoch_s=1.7e9)
    assert stretches.tolist() == [[0, 33], [33 + drop_s, 120]]


def test_a_loss_is_found_through_jitter():
    stretches, _ = receive(StreamFaults(drop=0.5, jitter=0.02))
    assert stretches == pytest.approx(np.array([[0, 30], [30.5, 120]]), abs=0.1)


def test_a_loss_during_a_clock_jump_is_measured_by_our_own_clock():
    stretches, _ = receive(StreamFaults(drop=20, clock_jump=86400))
    assert stretches == pytest.approx(np.array([[0, 30], [50, 120]]), abs=0.1)


@pytest.mark.parametrize("speed", [1, 500])
@pytest.mark.parametrize("rate_error", [0.001, -0.001])
def test_time_stays_true_over_72_hours_at_a_rate_off_nominal(rate_error, speed):
    duration_s = 72 * 3600
    stretches, anchors = receive(StreamFaults(rate_error=rate_error), duration_s, 2560, speed)
    assert stretches.tolist() == [[0, duration_s]]
    times_s = np.arange(0, duration_s, 977)
    assert Timeline(0, anchors).unix_times_s(times_s) == pytest.approx(times_s / (1 + rate_error), abs=0.25)


def test_stamps_that_are_not_numbers_are_taken_as_on_time():
    placer = Placer(RATE_HZ, 0, np.nan, 0)
    (chunk,) = placer.place(np.full(10, np.nan), np.zeros((1, 10)), 0)
    assert (chunk.first_sample, chunk.stop_sample) == (0, 10)


@pytest.mark.parametrize("chunk_samples", [8, 256])
def test_a_pause_that_the_stamps_hide_is_a_gap(chunk_samples):
    placer, placed = Placer(RATE_HZ, 0, 0, 0), []
    for first in range(0, 40 * RATE_HZ, chunk_samples):
        stamps_s = np.arange(first, first + chunk_samples) / RATE_HZ
        now_s = stamps_s[-1] + 10 * (stamps_s[0] >= 20)
        placed += [range(c.first_sample, c.stop_sample) for c in placer.place(stamps_s, stamps_s[np.newaxis], now_s)]
    assert [sample for run in placed for sample in run] == [*range(20 * RATE_HZ), *range(30 * RATE_HZ, 50 * RATE_HZ)]


@pytest.mark.parametrize(("true_rate_hz", "warned"), [(512, True), (256.3, False)])
def test_stamps_that_do_not_fit_the_declared_rate_get_a_warning(true_rate_hz, warned):
    placer, items = Placer(RATE_HZ, 0, 0, 0), []
    for stamps_s in (np.arange(70 * RATE_HZ) / true_rate_hz).reshape(-1, 32):
        items += placer.place(stamps_s, stamps_s[np.newaxis], stamps_s[-1])
    assert any(item is WRONG_RATE for item in items) == warned
