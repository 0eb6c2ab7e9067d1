from dataclasses import replace

import pytest

from service.study.cohort.groups import Sides, choose_sides
from service.study.manifest import read_manifest
from streaming.errors import InputError

PLAIN = "file,infant,group,grade,sarnat,outcome\na.edf,Zoë,mild,1,4,0\nb.edf,#2,moderate,,11,1\n"


@pytest.fixture
def read(tmp_path):
    for name in ("a.edf", "b.edf"):
        (tmp_path / name).touch()

    def entries(text, encoding="utf-8"):
        (tmp_path / "manifest.csv").write_bytes(text.encode(encoding))
        return [replace(entry, line=0, file="") for entry in read_manifest(tmp_path / "manifest.csv").entries]

    return entries


def test_each_column_is_read(read, tmp_path):
    assert [(e.path, e.infant, e.group, e.grade, e.sarnat, e.adverse) for e in read(PLAIN)] == [
        (tmp_path / "a.edf", "Zoë", "mild", 1, 4, False),
        (tmp_path / "b.edf", "#2", "moderate", None, 11, True),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", ";\t")
def test_it_is_read_as_a_spreadsheet_saves_it(read, encoding, separator):
    saved = (
        "HIE cohort, 2025;;;\r\n;;;\r\nBaby_ID; File Name ;GROUP;EEG grade;Total Sarnat;Outcome;Notes\r\n"
        'Zoë ;.\\A.EDF;mild;1,0;4,000;Normal;"one; two"\r\n\r\n#2;b;moderate;NA;11;Yes\r\n;;;\r\n'
    )
    assert read(saved.replace(";", separator), encoding) == read(PLAIN)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_a_row_added_in_another_encoding_spoils_no_other(tmp_path, encoding):
    saved = "file,infant\na.edf,Zoë\n".encode(encoding) + "b.edf,Zoë\n".encode("cp1252")
    (tmp_path / "manifest.csv").write_bytes(saved)
    assert [entry.infant for entry in read_manifest(tmp_path / "manifest.csv").entries] == ["Zoë", "Zoë"]


def test_a_stray_byte_does_not_spoil_the_rest_of_its_row(tmp_path):
    (tmp_path / "manifest.csv").write_bytes("file,infant,notes\na.edf,Zoë Ó,".encode() + b"\xff\n")
    assert read_manifest(tmp_path / "manifest.csv").entries[0].infant == "Zoë Ó"


def test_an_infant_keeps_its_group_and_spelling_from_row_to_row(read):
    entries = read("file,infant,group,period\na.edf,Ann,,Day 1\nb.edf,ANN,None,day 1.\n")
    assert {(entry.infant, entry.group, entry.period) for entry in entries} == {("Ann", "None", "Day 1")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "header row"),
        ("PK\x03\x04", "spreadsheet"),
        ("file,infant\n", "no rows"),
        ("file,infant\na.edf,\n", "Line 2 names no infant"),
        ("file,infant\na.edf,1\n./A.edf,2\n", "Line 3.*on line 2 too"),
        ("file,infant,group\na.edf,1,x\nb.edf,1,y\n", "Lines 2 and 3.*different group"),
        ("file,infant,sarnat\na.edf,1,4,0\n", "more cells"),
        ("file,infant,grade\na.edf,1,0\n", "Line 2.*from 1 to 4"),
        ("file;infant;sarnat\na.edf;1;4,5\n", "whole number"),
        ("file,infant,outcome\na.edf,1,2\n", "not an outcome"),
        ("file,infant,patient\na.edf,1,2\n", "both give the infant"),
    ],
)
def test_a_doubtful_manifest_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_affected_group_is_asked_for_or_plain_from_its_name_or_marked_unknown():
    assert choose_sides(["a", "B", "c"], ["b"]) == Sides(("B",), ("a", "c"))
    assert choose_sides(["Cooled", "mild HIE"], []) == Sides(("Cooled",), ("mild HIE",))
    assert choose_sides(["severe", "control", "moderate"], []) == Sides(("severe", "moderate"), ("control",))
    assert not choose_sides(["not cooled", "mild"], []).known
    assert not choose_sides(["severe", "moderate"], []).known
    assert choose_sides(["mild"], []) is None
    for asked, message in ((["d"], "groups: a, b"), (["a", "b"], "every group")):
        with pytest.raises(InputError, match=message):
            choose_sides(["a", "b"], asked)
