from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.montage import Montage
from algorithms.settings import MethodSettings
from simulators.head import ELECTRODES
from streaming.pipeline import Pipeline, replay_to_resume
from streaming.ring import RingBuffer
from streaming.source import Chunk
from tests.support.signals import history_of, simulated_uv, with_gap


def assert_same_blocks(found, expected):
    assert [block.index for block in found] == [block.index for block in expected]
    for ours, theirs in zip(found, expected, strict=True):
        assert ours.sums.keys() == theirs.sums.keys()
        for name, sums in ours.sums.items():
            np.testing.assert_array_equal(sums, theirs.sums[name], err_msg=name)


@cache
def whole(rate_hz):
    stretches = with_gap(simulated_uv("seizures", 200), 61.3, 88.1)
    return stretches, history_of(stretches, rate_hz=rate_hz).source.blocks


@settings(max_examples=25)
@given(
    st.lists(st.integers(1, 30_000), min_size=1, max_size=6).filter(lambda sizes: sum(sizes) > 60),
    st.sampled_from([256, 200, 127.9375]),
)
def test_results_do_not_depend_on_the_size_of_chunks(sizes, rate_hz):
    stretches, expected = whole(rate_hz)
    chunks = []
    for stretch in stretches:
        edges = np.cumsum(np.resize(sizes, stretch.samples.shape[1]))
        edges = [0, *edges[edges < stretch.samples.shape[1]]]
        chunks += [
            Chunk(stretch.first_sample + int(edge), piece)
            for edge, piece in zip(edges, np.split(stretch.samples, edges[1:], axis=1), strict=True)
        ]
    assert_same_blocks(history_of(chunks, rate_hz=rate_hz).source.blocks, expected)


@pytest.fixture(scope="module")
def unbroken():
    eeg_uv = simulated_uv("movement", 2800)
    return eeg_uv, history_of(eeg_uv).source.blocks


@pytest.mark.parametrize("first_new_block", [0, 1, 50, 250])
def test_a_resumed_pipeline_gives_what_an_unbroken_one_gives(unbroken, first_new_block):
    eeg_uv, blocks = unbroken
    expected = blocks[first_new_block:]
    spans = replay_to_resume(first_new_block, 256, eeg_uv.shape[1])
    pipeline = Pipeline(Montage.of(ELECTRODES, 256), MethodSettings(), first_new_block)
    assert_same_blocks(
        list(pipeline.run(Chunk(span.start, eeg_uv[:, span.start : span.stop]) for span in spans)), expected
    )


def test_a_gap_of_weeks_is_stepped_over():
    eeg_uv = simulated_uv("mild", 30)
    blocks = history_of([Chunk(0, eeg_uv), Chunk(20 * 86400 * 256, eeg_uv)]).source.blocks
    assert [block.index for block in blocks] == [0, 1, 172_800, 172_801]


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(1, 40), st.integers(0, 30)), max_size=30))
def test_the_ring_gives_back_what_it_took_and_never_overwrites(steps):
    ring, held, next_sample, released = RingBuffer([0], 25), set(), 0, 0
    for gap, size, release in steps:
        first = next_sample + gap
        rest = ring.write(Chunk(first, np.arange(first, first + size, dtype=np.float32)[np.newaxis]))
        next_sample = first + size if rest is None else rest.first_sample
        assert next_sample - first == min(size, 25 - len(held))
        held |= set(range(first, next_sample))
        samples, present = ring.read(range(next_sample + 3))
        assert set(np.flatnonzero(present)) == held
        assert list(samples[0, present]) == sorted(held)
        released = min(released + release, next_sample)
        ring.release(released)
        held = {sample for sample in held if sample >= released}


def test_the_ring_refuses_time_running_backwards():
    ring = RingBuffer([0], 25)
    ring.write(Chunk(10, np.zeros((1, 5), np.float32)))
    with pytest.raises(ValueError, match="came after"):
        ring.write(Chunk(12, np.zeros((1, 5), np.float32)))
