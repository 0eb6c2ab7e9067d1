import pytest

from streaming.description import DeclaredChannel, describe
from streaming.errors import InputError
from streaming.labels import interpret
from streaming.options import ReadingOptions, parse_channel_map
from streaming.units import microvolts_per


def described(labels, unit="uV", rate_hz=256, **options):
    return describe([DeclaredChannel(label, unit, rate_hz) for label in labels], ReadingOptions(**options))


@pytest.mark.parametrize(
    ("label", "name"),
    [
        *(
            (label, "C3")
            for label in (
                "EEG C3-Ref",
                "EEG C3-LE",
                "C3..",
                "c3",
                "EEG C3-A2",
                "EEG C3",
                "C3:M2",
                "EEG_C3",
                "C3-AVG",
            )
        ),
        ("CZ", "Cz"),
        ("FP1", "Fp1"),
        ("P3-P4", "P3-P4"),
        ("EEG P3 - P4", "P3-P4"),
        ("T3", "T7"),
        ("EEG T4-REF", "T8"),
        ("T5-O1", "P7-O1"),
        ("T6", "P8"),
        ("POL T1", "T1"),
    ],
)
def test_electrode_spellings(label, name):
    assert (interpret(label).kind, interpret(label).name) == ("eeg", name)


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        ("-", "other"),
        ("", "other"),
        ("POL $A1", "other"),
        ("POL DC01", "other"),
        ("SaO2 X9", "spo2"),
        ("ECG EKG-REF", "ecg"),
        ("EEG EKG1-REF", "ecg"),
        ("EEG Effort-Ref", "respiration"),
        ("rSO2", "cerebral_saturation"),
        ("SctO2", "cerebral_saturation"),
        ("Temp rectal", "temperature"),
        ("HR", "heart_rate"),
    ],
)
def test_what_is_not_an_electrode(label, kind):
    assert interpret(label).kind == kind


@pytest.mark.parametrize(
    ("unit", "microvolts"),
    [
        *((unit, 1) for unit in ("uV", "uv", "UV", "µV", "μV", "microvolts", "MicroVolt", "-6")),
        *((unit, 1e3) for unit in ("mV", "MV", "millivolts", "-3")),
        *((unit, 1e6) for unit in ("V", "volts", "0")),
        *((unit, None) for unit in ("", "%", "counts", "kV")),
    ],
)
def test_unit_spellings(unit, microvolts):
    assert microvolts_per(unit) == microvolts


def test_a_nihon_kohden_layout_keeps_only_electrodes_as_eeg():
    description = described(["EEG P4-Ref", "POL $A1", "-", "POL T1", "EEG A1-Ref", "SaO2 X9", "POL DC01", "EEG P3-Ref"])
    assert description.montage.leads == ("T1", "P3", "P4")


def test_pairs_that_all_end_in_one_electrode_are_a_referential_recording():
    assert described(["C3-Cz", "C4-Cz", "P3-Cz", "P4-Cz"]).montage.leads == ("C3", "C4", "P3", "P4")


def test_a_two_channel_recording_says_what_it_cannot_give():
    warnings = " ".join(described(["C3-P3", "C4-P4"]).warnings)
    assert "off the published montage" in warnings
    assert "derivations that these channels allow: C3-P3, C4-P4" in warnings


def test_a_repeated_label_is_left_out_with_the_way_to_settle_it():
    description = described(["P3", "P4", "P3"])
    assert [signal.position for signal in description.signals] == [0, 1]
    assert "--channel-map 3=" in description.warnings[0]
    assert described(["P3", "P4", "P3"], channel_map={"3": "C3"}).montage.leads == ("C3", "P3", "P4")


def test_a_channel_map_goes_by_label_or_position():
    channel_map = parse_channel_map(["ch1=P3, 2=P4", '{"Cz": "ignore"}'])
    assert described(["Ch1", "Ch2", "Cz"], channel_map=channel_map).montage.leads == ("P3", "P4")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"labels": ["ECG", "Resp"]}, "no EEG channels.*'ECG'.*--channel-map"),
        ({"labels": ["", ""]}, "no labels.*--channel-map"),
        ({"labels": ["P3"], "unit": ""}, "unit is unknown.*--unit"),
        ({"labels": ["P3"], "rate_hz": 64}, "64 Hz; rates from 100"),
        ({"labels": ["P3"], "rate_hz": 20_000}, "to 8192 Hz"),
        ({"labels": ["P3"] * 257}, "limit is 256"),
        ({"labels": ["P3"], "channel_map": {"P5": "P4"}}, "names 'p5', but the channels are 'P3'"),
        ({"labels": ["P3"], "channel_map": {"P3": "nose"}}, "'nose' is not an electrode"),
        ({"labels": ["P3"], "gain": 0}, "gain must be"),
        ({"labels": ["P3"], "time_zone": "Mars/Olympus"}, "no time zone"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        described(**arguments)
