import json
import shutil

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring
from typer.testing import CliRunner

from service.cli.main import app
from service.study.seizures.detections import Plan, detect_in_file
from service.study.seizures.reduced import parse_leads
from service.study.seizures.texts import SeizureTexts
from streaming.errors import InputError
from tests.support.signals import ROW, seconds, simulated_uv, write_edf

LENGTH_S, ONSET_S, END_S = 300, 120, 200
HEADER = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"


def seizing_uv():
    """Sharp waves on the left that slow from 2.2 to 1.8 Hz, as any detector should find."""
    signal_uv, time_s = simulated_uv("mild", LENGTH_S), np.arange((END_S - ONSET_S) * 256) / 256
    phase = 2 * np.pi * (2.2 * time_s - 0.0025 * time_s**2)
    wave_uv = sum(150 / harmonic * np.sin(harmonic * phase) for harmonic in (1, 2, 3))
    for electrode, share in (("C3", 1), ("P3", 0.4), ("Cz", 0.3)):
        signal_uv[ROW[electrode], seconds(ONSET_S, END_S)] += share * wave_uv
    return signal_uv


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    write_edf(folder / "seizing.edf", seizing_uv())
    write_edf(folder / "calm.edf", simulated_uv("mild", LENGTH_S))
    return folder


def place(source, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    return shutil.copy(source, path)


def study(folder, out, *options):
    arguments = ["study", "seizures", folder, "--out", out, "--jobs", "1", *options]
    CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return json.loads((out / "seizures.json").read_text())


def test_a_folder_like_the_helsinki_set(made, tmp_path):
    folder, out = tmp_path / "set", tmp_path / "set/result"
    for number, name in ((1, "seizing"), (2, "calm"), (3, "calm"), (4, "calm")):
        place(made / f"{name}.edf", folder / f"eeg{number}.edf")
    place(made / "seizing.edf", folder / "more/eeg1.edf")
    (folder / "eeg5.edf").write_text("<html>Not found</html>")
    time_s = np.arange(LENGTH_S)
    for expert, end_s in zip("ABC", (END_S, END_S + 10, END_S + 30), strict=True):
        columns = {1: (time_s >= ONSET_S) & (time_s < end_s), 2: 0 * time_s, 3: np.zeros(900), 9: np.zeros(50)}
        table = pd.DataFrame({name: pd.Series(1 * column) for name, column in columns.items()})
        table.to_csv(folder / f"annotations_2017_{expert}.csv", index=False)

    result = study(folder, out)
    reasons = {row["file"]: row["reason"] for row in result["left_out"]}
    assert list(reasons) == ["eeg3.edf", "eeg4.edf", "eeg5.edf", "more/eeg1.edf"]
    assert "lasts 300 s, but its marks in annotations_2017_A.csv cover 900 s" in reasons["eeg3.edf"]
    assert "no column 4" in reasons["eeg4.edf"]
    assert "same recording as eeg1.edf" in reasons["more/eeg1.edf"]
    assert any("only part of their set: 'eeg9'" in warning for warning in result["warnings"])
    assert (result["totals"]["seizure_s"], result["totals"]["disputed_s"]) == (80, 30)

    scores = np.concatenate([detect_in_file(Plan(), folder / f"eeg{number}.edf").scores for number in (1, 2)])
    time_s = np.arange(2 * LENGTH_S)
    seizure = (time_s >= ONSET_S) & (time_s < END_S)
    kept = ~np.isnan(scores) & ((time_s < END_S) | (time_s >= END_S + 30))
    assert result["figures"]["auc_pooled"]["value"] == pytest.approx(roc_auc_score(seizure[kept], scores[kept]))
    assert result["figures"]["auc_pooled"]["value"] > 0.9

    ours = pd.read_csv(out / "detections/eeg1_events.tsv", sep="\t")
    spans = list(zip(ours.onset, ours.onset + ours.duration, strict=True))
    theirs = EventScoring(Annotation(seizure[:LENGTH_S], 1), Annotation(spans, 1, LENGTH_S))
    assert (theirs.tp, theirs.fp) == (result["totals"]["detected_seizures"], result["totals"]["false_detections"])
    assert theirs.tp == 1
    calm = HEADER + "0.00\t300.00\tbckg\tn/a\tn/a\t2024-03-01 10:00:00\t300.00\n"
    assert (out / "detections/eeg2_events.tsv").read_text() == calm
    page = (out / "report.html").read_text()
    assert "Consensus: unanimous" in page
    assert "Stevenson" in page
    assert str(tmp_path) not in page

    (folder / "eeg2.edf").unlink()
    assert study(folder, out, "--consensus", "majority")["totals"]["seizure_s"] == 90
    assert "Consensus: majority" in (out / "report.html").read_text()
    assert not (out / "detections/eeg2_events.tsv").exists()


def test_a_bids_folder_with_two_experts_and_awkward_names(made, tmp_path):
    folder, out = tmp_path / "bids", tmp_path / "out"
    runs = {"sub-1/ses-1/eeg/sub-1_run-1": "seizing", "sub-1/ses-2/eeg/sub-1_run-2": "calm", "=<b>$x^$": "calm"}
    for stem, name in runs.items():
        place(made / f"{name}.edf", folder / f"{stem}_eeg.edf")
        event = "120\t80\tsz_foc" if name == "seizing" else "0\t300\tbckg"
        (folder / f"{stem}_events.tsv").write_text(f"{HEADER}{event}\tn/a\tn/a\tn/a\t300\n")
    place(made / "calm.edf", folder / "sub-2/eeg/sub-2_eeg.edf")

    result = study(folder, out, "--electrodes", "c3-p3, C4-P4")
    assert [result["totals"][name] for name in ("infants", "recordings", "detected_seizures")] == [2, 3, 1]
    assert [row["file"] for row in result["left_out"]] == ["sub-2/eeg/sub-2_eeg.edf"]
    recordings = pd.read_csv(out / "seizure_recordings.csv")
    assert (recordings.file[0], *set(recordings.leads)) == ("'=<b>$x^$_eeg.edf", "C3-P3 C4-P4")
    assert "<b>" not in (out / "report.html").read_text()

    second = shutil.copytree(folder, tmp_path / "second", ignore=shutil.ignore_patterns("*.edf"))
    (second / "sub-1/ses-1/eeg/sub-1_run-1_events.tsv").write_text("onset\tduration\teventType\n150\t80\tsz\n")
    totals = study(folder, out, "--labels", folder, "--labels", second)["totals"]
    assert (totals["seizure_s"], totals["disputed_s"]) == (50, 60)
    with pytest.raises(InputError, match="could overwrite the marks"):
        study(folder, out, "--labels", out / "detections")


def test_annotations_are_marks_and_unscored_seizures_are_missed(made, tmp_path):
    folder, out = tmp_path / "annotated", tmp_path / "out"
    place(made / "calm.edf", folder / "unread.edf")
    broken_uv = seizing_uv()
    broken_uv[:, seconds(225, 275)] = 0
    notes = [(100, 110, "BAD_ACQ_SKIP"), (ONSET_S, None, "Seizure start"), (END_S, None, "Seizure end")]
    write_edf(folder / "broken.edf", broken_uv, annotations=notes)
    write_edf(folder / "short.edf", simulated_uv("mild", 8), annotations=[(0, 8, "No seizure")])

    result = study(folder, out)
    totals = result["totals"]
    assert [row["file"] for row in result["left_out"]] == ["unread.edf"]
    assert [totals[name] for name in ("seizure_s", "unscored_seizure_s", "unscored_gap_s")] == [80, 80, 110]
    assert totals["unscored_fault_s"] >= 50
    assert totals["scored_s"] + sum(totals[f"unscored_{cause}_s"] for cause in ("gap", "fault", "edge")) == 308
    assert [result["figures"][name]["value"] for name in ("auc_pooled", "event_sensitivity")] == [0, 0]
    assert result["figures"]["hourly_burden_concordance"] == {"value": None, "low": None, "high": None}
    assert study(folder / "unread.edf", out, "--unmarked-seizure-free")["totals"]["recordings"] == 1


def test_a_seizures_mark_never_reaches_the_detector_and_a_note_of_maintenance_does(made, tmp_path):
    noted = write_edf(tmp_path / "noted.edf", seizing_uv(), annotations=[(ONSET_S, 80, "Impedance check")])
    assert np.isnan(detect_in_file(Plan(), noted).scores[ONSET_S:END_S]).all()
    as_a_mark = detect_in_file(Plan(texts=SeizureTexts.parse(["Impedance check"])), noted)
    np.testing.assert_array_equal(as_a_mark.scores, detect_in_file(Plan(), made / "seizing.edf").scores)


@pytest.mark.parametrize("electrodes", ["C3,C4,P3,P4", "C3-P3,C4-P4"])
def test_fewer_electrodes_score_as_a_file_that_has_no_others(made, tmp_path, electrodes):
    def lead_uv(first, second=None):
        return signal_uv[ROW[first]] - (signal_uv[ROW[second]] if second else 0)

    signal_uv, leads = seizing_uv(), electrodes.split(",")
    alone = write_edf(tmp_path / "few.edf", [lead_uv(*lead.split("-")) for lead in leads], leads)
    reduced = detect_in_file(Plan(leads=parse_leads(electrodes)), made / "seizing.edf").scores
    # The two files round their samples differently.
    np.testing.assert_allclose(reduced, detect_in_file(Plan(), alone).scores, atol=0.02)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "No recording can be scored.\ncalm.edf: It has no marks"),
        (["--labels", "absent.csv"], "There is no file or folder absent.csv"),
        (["--electrodes", "C3,X9"], "'X9' is not an electrode"),
        (["--electrodes", ""], "needs 1 to"),
        (["--electrodes", "T3,T4", "--unmarked-seizure-free"], "It has no T7 for --electrodes"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(made, tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        study(made, tmp_path / "out", *options)
    assert not (tmp_path / "out").exists()
