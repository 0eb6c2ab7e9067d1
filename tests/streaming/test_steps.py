import edfio
import pytest

from streaming.edf.reader import EdfSource
from streaming.options import ReadingOptions
from tests.support.signals import sine_uv


@pytest.mark.parametrize(
    ("highest", "unit", "gain", "step"),
    [(3200, "uV", 1, None), (187.5, "mV", 1, "5.7"), (750, "mV", -1, "22.9"), (750, "mV", 0.01, None)],
)
def test_steps_too_coarse_for_low_voltage_get_a_warning(tmp_path, highest, unit, gain, step):
    signal = edfio.EdfSignal(
        sine_uv(3, 1, 2), 256, label="P3-P4", physical_dimension=unit, physical_range=(-highest, highest)
    )
    edfio.Edf([signal]).write(tmp_path / "made.edf")
    warnings = EdfSource(tmp_path / "made.edf", ReadingOptions(gain=gain)).description.warnings
    found = [warning.partition(",")[0] for warning in warnings if "too coarse for low voltage" in warning]
    assert found == ([f"The EEG is stored in steps of up to {step} µV"] if step else [])
