import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.conditioning.states import State
from streaming.maintenance import Maintenance, declaration
from streaming.source import Annotation

CALIBRATION, IMPEDANCE = State.CALIBRATION, State.IMPEDANCE_CHECK
SPELLINGS = {
    (CALIBRATION, "start"): ["REC START CAL", "REC START BioCal CAL", "Calibration start", "CAL ON", "cal_on", "CalOn"],
    (CALIBRATION, "end"): ["CAL OFF", "End of calibration", "Calibration stopped", "REC START Bipolar EEG"],
    (CALIBRATION, "instant"): ["CAL", " cal. ", "Calibration", "Kalibrierung", "Calibración", "CAL 50µV 0.5 Hz"],
    (IMPEDANCE, "start"): ["IMP CHECK ON", "Start Impedance Test", "ImpedanceCheckStarted", "IMPCHECK ON"],
    (IMPEDANCE, "end"): ["IMP CHECK OFF", "Impedance check: done", "impedance-end"],
    (IMPEDANCE, "instant"): ["Impedance", "Impedence check", "Impédance", "Impedanzmessung", "Electrode impedances"],
}
REMARKS = [
    *("calcium", "calm", "clinical", "local", "improved", "important", "impending", "focal onset", "Cal gluconate"),
    *("impedances OK", "High impedance", "impedance 5 kOhm", "pump calibration", "no calibration", "calibration?"),
    *("120 cal", "Bio-calibration", "REC START BioCal", "A1+A2 OFF", "EEG start", "check", "imp: seizure", ""),
]


def set_aside(notes, duration_s=600):
    """Each second's state, as the frames of a recording are told it."""
    maintenance = Maintenance()
    for note in notes:
        maintenance.add(Annotation(*note))
    return np.hstack([maintenance.declared(first_s, first_s + 20)[:10] for first_s in range(0, duration_s, 10)])


@pytest.mark.parametrize(("text", "meaning"), [(text, key) for key, texts in SPELLINGS.items() for text in texts])
def test_spellings(text, meaning):
    assert declaration(text) == meaning


@pytest.mark.parametrize("text", REMARKS)
def test_a_remark_declares_nothing(text):
    assert declaration(text) is None


@pytest.mark.parametrize(
    ("notes", "state", "seconds"),
    [
        ([(100.5, 25, "Impedance")], IMPEDANCE, range(100, 126)),
        ([(100, None, "IMP CHECK ON"), (140, None, "IMP CHECK OFF")], IMPEDANCE, range(100, 140)),
        ([(100, 0.004, "IMP CHECK ON"), (140, 0.004, "IMP CHECK OFF")], IMPEDANCE, range(100, 140)),
        ([(100, None, "IMP CHECK ON"), (120, None, "CAL OFF")], IMPEDANCE, range(100, 160)),
        ([(100, None, "CAL ON"), (500, None, "CAL OFF")], CALIBRATION, range(100, 160)),
        ([(100, None, "CAL ON"), (100, None, "CAL OFF")], CALIBRATION, range(0)),
        ([(100, None, "CAL OFF")], CALIBRATION, range(0)),
        ([(0, None, "REC START CAL"), (12, None, "REC START EEG")], CALIBRATION, range(12)),
        ([(100, None, "CAL")], CALIBRATION, range(100, 103)),
        ([(100, 86400, "CAL")], CALIBRATION, range(100, 280)),
        ([(-10, 15, "CAL"), (math.nan, 5, "CAL"), (1e300, math.inf, "CAL")], CALIBRATION, range(5)),
    ],
)
def test_what_is_set_aside(notes, state, seconds):
    expected = np.full(600, State.GOOD)
    expected[list(seconds)] = state
    np.testing.assert_array_equal(set_aside(notes), expected)


def test_a_string_of_annotations_cannot_hide_the_eeg_and_a_later_one_counts_again():
    notes = [*((onset_s, None, "IMP CHECK ON") for onset_s in range(0, 3600, 30)), (6000, 10, "Impedance")]
    assert list(np.flatnonzero(set_aside(notes, 6100) != State.GOOD)) == [*range(300), *range(6000, 6010)]


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.floats(0, 2500), st.none() | st.floats(0, 400), st.sampled_from(["CAL", "CAL ON", "CAL OFF", "IMP ON"])
        ),
        min_size=5,
    ),
    st.integers(0, 249),
)
def test_a_bed_that_resumes_with_every_annotation_is_told_what_a_live_one_was(notes, first_frame):
    live, resumed = Maintenance(), Maintenance()
    for note in notes * 2:
        resumed.add(Annotation(*note))
    waiting = sorted(notes, key=lambda note: -note[0])
    for first_s in range(0, 2500, 10):
        while waiting and waiting[-1][0] < first_s + 20:
            live.add(Annotation(*waiting.pop()))
        expected = live.declared(first_s, first_s + 20)
        if first_s >= 10 * first_frame:
            np.testing.assert_array_equal(resumed.declared(first_s, first_s + 20), expected)


def test_old_annotations_are_forgotten():
    maintenance = Maintenance()
    tracemalloc.start()
    try:
        for onset_s in range(0, 1_000_000, 1000):
            maintenance.add(Annotation(onset_s, None, "CAL"))
            maintenance.declared(onset_s, onset_s + 20)
        held = tracemalloc.take_snapshot().filter_traces([tracemalloc.Filter(True, "*/streaming/maintenance.py")])
    finally:
        tracemalloc.stop()
    assert len(held.traces) < 50
