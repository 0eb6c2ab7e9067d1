import numpy as np
import pytest

from service.study.seizures import helsinki, szcore
from service.study.seizures.annotations import seizure_spans
from service.study.seizures.folder import files_in, recordings_among
from service.study.seizures.labels import find_experts
from service.study.seizures.marks import Marks, runs, seconds_in
from service.study.seizures.texts import SeizureTexts
from streaming.errors import InputError
from streaming.source import Annotation
from tests.support.data import ROOT, needs_public_data

USUAL = SeizureTexts()
EVENTS = "onset\tduration\teventType\trecordingDuration\n"


def written(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("1,2\r\n0,1\r\n1,1\r\n1,\r\n", "utf-8"),
        ("Expert A\n\neeg1;eeg2\n0,0;1,0\n\n1,0;1,0\n1,0;NaN\n;\n", "utf-16"),
        (",1,2\n0,0.0,1.0\n1,1.0,1.0\n2,1.0\n", "utf-8-sig"),
    ],
)
def test_helsinki_labels_are_read_as_they_are_saved_again(tmp_path, text, encoding):
    columns = helsinki.read_labels(written(tmp_path / "a.csv", text, encoding)).columns
    assert {infant: list(column) for infant, column in columns.items()} == {1: [0, 1, 1], 2: [1, 1]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2\n0,1\n0,\n0,1\n", "Line 3, column '2': '' is neither 0 nor 1"),
        ("1,2\n0,2\n", "Line 2, column '2': '2' is neither"),
        ("1,2\n0,1,1\n", "Line 2 has more cells"),
        ("0,1\n1,1\n1,0\n", "needs a header row"),
        ("MATLAB 5.0 MAT-file", "MATLAB"),
    ],
)
def test_doubtful_helsinki_labels_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        helsinki.read_labels(written(tmp_path / "a.csv", text))


def test_a_corrected_label_file_replaces_the_first_and_a_copy_is_no_expert(tmp_path):
    names = ["annotations_2017_" + end for end in ("B.csv", "A_fixed.csv", "A.csv", "A (1).csv")]
    assert [path.name for path in helsinki.label_files(tmp_path / name for name in names)] == [names[1], names[0]]


@needs_public_data
def test_the_published_labels_give_the_counts_of_their_paper():
    experts = list(map(helsinki.read_labels, helsinki.label_files(files_in(ROOT / "recordings/helsinki-labels"))))
    read = {n: [expert.marks(n, len(column)) for expert in experts] for n, column in experts[1].columns.items()}
    marks = [Marks("", np.array([seconds for seconds, _ in own])) for own in read.values()]
    assert len(marks) == 79
    assert sum(one.seizure("unanimous").any() for one in marks) == 39
    assert sum(one.non_seizure("unanimous").all() for one in marks) == 22
    assert round(sum(len(runs(seconds)) for one in marks for seconds in one.by_expert) / 3) == 460
    assert [infant for infant, own in read.items() if any(notes for _, notes in own)] == [2, 3]
    with pytest.raises(InputError, match=r"It lasts 30 s, but its marks in annotations_2017_A\.csv cover 3761 s"):
        experts[0].marks(2, 30)


@pytest.mark.parametrize(
    ("consensus", "seizure", "non_seizure"),
    [("unanimous", "0001", "1000"), ("majority", "0011", "1100"), ("any", "0111", "1000")],
)
def test_consensus(consensus, seizure, non_seizure):
    marks = Marks("", np.array([[0, 1, 1, 1], [0, 0, 1, 1], [0, 0, 0, 1]], dtype=bool))
    assert list(marks.seizure(consensus)) == list(map(int, seizure))
    assert list(marks.non_seizure(consensus)) == list(map(int, non_seizure))


def test_spans_go_to_the_nearest_second_and_none_vanishes():
    assert runs(seconds_in([(-5, 1.2), (3.6, 6.4), (8.1, 8.3), (11, 99), (-9, -2)], 12.2)) == [
        (0, 1),
        (4, 6),
        (8, 9),
        (11, 12),
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (EVENTS + "0\t10\tbckg\t100\n10.0\t20.0\tsz_foc_ia\t100\n50\t5\tSZ\t100\n", [(10, 30), (50, 55)]),
        (EVENTS + "0.00\t100.00\tbckg\t100.00\n", []),
        ("Marks\nEvent type;Onset (s);Duration (s)\nsz;10,2;19,9\n", [(10, 30)]),
        ("onset\tduration\ttrial_type\n10\t20\tseizure\n40\t9\tno seizure\n60\tn/a\tfeed\n", [(10, 30)]),
    ],
)
def test_szcore_events(tmp_path, text, expected):
    assert runs(szcore.read_events(written(tmp_path / "a.tsv", text), 100, USUAL)[0]) == expected


def test_an_events_file_without_rows_is_remarked_on(tmp_path):
    seizure, notes = szcore.read_events(written(tmp_path / "a.tsv", EVENTS), 100, USUAL)
    assert not seizure.any()
    assert "only a header" in notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (EVENTS + "10\t20\tsz\t3600\n", "It lasts 100 s, but its marks in a.tsv cover 3600 s"),
        ("onset\tduration\teventType\n0\t60\tbckg\n", "cover 60 s"),
        ("onset\tduration\teventType\n90\t20\tsz\n", "runs to 110 s"),
        (EVENTS + "10\tn/a\tsz\t100\n", "has no duration"),
        (EVENTS + "10\t-5\tsz\t100\n", "below zero"),
        (EVENTS + "ten\t5\tsz\t100\n", "Line 2, column 'onset': 'ten' is not a number"),
        (EVENTS + "1,234\t5\tsz\t100\n", "Write it without a comma"),
        (EVENTS + "10\t5\t\t100\n", "is no event type"),
        (EVENTS + "10\t5\tAnfall\t100\n", "no sz or bckg event, only 'Anfall'"),
        ("onset (ms)\tduration (ms)\teventType\n10\t5\tsz\n", "needs a header row"),
        ("", "needs a header row"),
    ],
)
def test_doubtful_szcore_events_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        szcore.read_events(written(tmp_path / "a.tsv", text), 100, USUAL)


@pytest.mark.parametrize(
    ("meaning", "texts"),
    [
        ("seizure", ["Seizure", "SZ2", "sz_foc", "Seizure, no clinical signs", "no movement, seizure on C3", "Ictal"]),
        ("start", ["Seizure start", "SeizureOnset", "start of seizure 2", "sz on"]),
        ("end", ["seizure_end", "End of seizure", "Sz off", "seizure stopped"]),
        ("denied", ["no seizure", "No electrographic seizures", "not a seizure", "seizure-free", "Seizure: no"]),
        ("denied", ["non-seizure", "NoSeizure", "no_seizure"]),
        ("doubtful", ["seizure?", "Possible seizure", "post-ictal", "seizure-like", "Seizure detection", "r/o sz"]),
        ("unrelated", ["eyes open", "interictal spikes", "size check", "Recording starts"]),
    ],
)
def test_what_a_text_means(meaning, texts):
    assert {text: USUAL.meaning(text) for text in texts} == dict.fromkeys(texts, meaning)


def test_the_users_texts_replace_the_usual_ones():
    texts = SeizureTexts.parse(["Anfall", "possible seizure", "K alku..K loppu"])
    expected = {
        "ANFALL links": "seizure",
        "start of Anfall": "start",
        "Possible seizure": "seizure",
        "k alku": "start",
        "K loppu": "end",
        "kein Anfall": "doubtful",
        "seizure": "doubtful",
        "no seizure": "denied",
    }
    assert {text: texts.meaning(text) for text in expected} == expected
    with pytest.raises(InputError, match=r"START\.\.END"):
        SeizureTexts.parse(["alku.."])


def test_annotations_give_durations_and_pairs():
    notes = [
        (10, 20, "seizure"),
        (15, None, "seizure spreads"),
        (40, 1, "seizure start"),
        (60, None, "seizure start"),
        (60, 1, "seizure end"),
        (70, None, "seizure end"),
        (80, None, "Seizure"),
        (90, None, "End of seizure"),
        (100, 50, "no seizure"),
        (160, 50, "seizure?"),
    ]
    spans, remarks = seizure_spans([Annotation(*note) for note in notes], USUAL)
    assert spans == [(10, 30), (40, 60), (60, 70), (80, 90)]
    assert remarks == ["Not counted as seizure: 'seizure?'. See --seizure-text."]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["seizure"], "'seizure' at 0 s has neither a duration nor an end"),
        (["sz start", "sz start", "sz end"], "'sz start' at 0 s has neither"),
        (["seizure", "sz start", "sz end"], "'seizure' at 0 s has neither"),
        (["sz start", "sz end", "sz end"], "'sz end' at 2 s ends a seizure that has no start"),
    ],
)
def test_a_seizure_of_unknown_length_is_refused(texts, cause):
    with pytest.raises(InputError, match=cause):
        seizure_spans([Annotation(time_s, None, text) for time_s, text in enumerate(texts)], USUAL)


def test_events_files_answer_to_their_own_recordings_only(tmp_path):
    for name in (
        *("data/a/day1.edf", "data/b/day1.edf", "data/b/._day1.edf", "data/c/sub-7_run-1_eeg.EDF"),
        *("data/derivatives/copy.edf", "data/out/detections/.neotrend", "data/out/detections/b/day1_events.tsv"),
        *("first/a/day1.tsv", "first/sub-7_run-1_events.tsv", "second/day1.tsv"),
    ):
        written(tmp_path / name, "")
    files = files_in(tmp_path / "data")
    recordings = recordings_among(files, infant_folders=False)
    assert [one.infant for one in recordings] == ["a/day1", "b/day1", "sub-7"]
    assert [one.infant for one in recordings_among(files, infant_folders=True)] == ["a", "b", "c"]
    assert len(files) == 3
    (expert,) = find_experts([tmp_path / "first"], files, recordings)
    assert list(expert.events) == [recordings[0].path, recordings[2].path]
    with pytest.raises(InputError, match="has no marks for these recordings"):
        find_experts([tmp_path / "second"], files, recordings)
    with pytest.raises(InputError, match="twice"):
        find_experts([tmp_path / "first"] * 2, files, recordings)
