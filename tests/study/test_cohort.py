"""One small cohort through the real commands. The other tests rearrange what it measured."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from typer.testing import CliRunner

from algorithms.settings import METHOD_VERSION, MethodSettings
from algorithms.study import mixed
from algorithms.study.measures import clean_coupling, half_stepped_tpac
from service.cli.main import app
from service.clinical.calibration import Calibration
from service.study import extras
from service.study.batch import Failure, for_each
from service.study.cohort import coupling, recordings
from service.study.cohort.groups import Sides
from service.study.cohort.members import Cohort, Recording
from service.study.cohort.periods import periods_section
from service.study.cohort.study import Study
from service.study.manifest import Entry, Manifest, read_manifest
from service.study.report.document import Report
from simulators.infant import DESCRIPTION
from streaming.errors import InputError
from tests.support.signals import history_of_file, history_of_scenario, trend_of

PLAN = recordings.Plan(clean_minutes=1.0, window_s=60)
OPTIONS = ("--clean-minutes", 1, "--window", 60, "--jobs", 1)
AWKWARD = "=<b>$_x$"


def neotrend(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    neotrend("simulate", "cohort", "--out", folder, "--infants", 2, 2, "--duration", 200)
    (folder / "spoilt.edf").write_text("not EEG")
    manifest = folder / "manifest.csv"
    manifest.write_text(manifest.read_text().replace("mild", AWKWARD) + "spoilt.edf,x,moderate\ngone.edf,y,moderate\n")
    (folder / "out").mkdir()
    (folder / "out" / ".report.html.json").write_text('["period_tests.csv"]')
    for name in ("period_tests.csv", "mine.csv"):
        (folder / "out" / name).touch()
    neotrend("study", "run", manifest, "--out", folder / "out", "--affected", "Moderate", *OPTIONS)
    return folder


def measure(folder, plan=PLAN):
    paths = [entry.path for entry in read_manifest(folder / "manifest.csv").entries[:4]]
    return list(recordings.measure_all(paths, plan, folder / "out" / "cache", 1, lambda _: None).values())


@pytest.fixture(scope="module")
def measured(folder):
    return measure(folder)


def table(folder, name):
    return pd.read_csv(folder / "out" / f"{name}.csv")


def entry(infant, **facts):
    file = f"{infant}{facts.get('period')}"
    return Entry(line=1, file=file, path=file, infant=str(infant), **facts)


def analyse(pairs):
    study = Study.of(Manifest([one for one, _ in pairs], []), PLAN)
    return study.analyse({one.path: result for one, result in pairs})


def test_bad_files_are_listed_and_the_rest_go_on(folder):
    assert list(table(folder, "exclusions").file) == ["spoilt.edf", "gone.edf"]
    assert len(table(folder, "recordings")) == 4
    models = table(folder, "tpac_model").query("term == 'group'").set_index("window_s")
    assert list(models.index) == list(coupling.WINDOWS_S)
    assert (models.status[10], models.status[1200]) == ("fitted", "too few infants fill this window")
    assert table(folder, "grade_confusion").query("recordings > 0").to_numpy().tolist() == [[1, "1", 2], [2, "2", 2]]
    assert table(folder, "grade_auc").query("measure == 'max_ibi_s'").auc_grade_2_or_worse.item() == 1
    assert table(folder, "group_tests").query("measure == 'power_db' and band == 'beta'").t.min() > 0
    assert table(folder, "sarnat_regression").query("measure == 'background_index'").slope.item() < 0


def test_the_report_stands_alone_and_users_text_stays_text(folder):
    page = (folder / "out" / "report.html").read_text()
    assert {source[:18] for source in re.findall('src="([^"]*)', page)} == {"data:image/svg+xml"}
    assert "Simulated" in page
    assert "=&lt;b&gt;" in page
    assert AWKWARD not in page
    assert str(folder) not in page
    assert table(folder, "recordings").group[0] == f"'{AWKWARD}"


def test_only_an_earlier_runs_leftovers_are_removed(folder):
    assert [(folder / "out" / name).exists() for name in ("period_tests.csv", "mine.csv")] == [False, True]


def test_the_cut_off_is_made_of_the_values_that_a_bed_shows(folder):
    found = Calibration.model_validate_json((folder / "out" / "calibration.json").read_bytes())
    assert (found.marker, found.channel, found.window_s, found.simulated) == ("tpac", "P3", 60, True)
    assert (found.affected.name, found.affected.infants) == ("moderate", 2)
    assert found.misfit(DESCRIPTION.montage, MethodSettings(), METHOD_VERSION) is None
    live = trend_of(history_of_file(folder / "sim-03.edf"), "tpac", "P3", 60)
    values = table(folder, "calibration_values")
    np.testing.assert_allclose(values.query("infant == 'sim-03'").value, live["value"][live["clean_s"] == 60][::3])
    assert values.value.min() < found.cutoff < values.value.max()


def test_the_papers_windows_equal_the_live_trend_on_clean_signal(folder, measured):
    live = trend_of(history_of_file(folder / "sim-01.edf"), "tpac", "P3", 60)["value"]
    np.testing.assert_allclose(half_stepped_tpac(measured[0].coupling, 60), live[5::3])


def test_rhythmic_activity_is_not_clean_time():
    assert len(clean_coupling(history_of_scenario("seizures", 100), "O2")) < 60


def test_a_run_resumes_and_redoes_only_what_is_spoilt_or_changed(folder, measured, monkeypatch):
    done = []
    monkeypatch.setattr(recordings, "measure_file", lambda _, path: done.append(path.name) or measured[0])
    np.testing.assert_array_equal(measure(folder)[3].coupling, measured[3].coupling)
    assert done == []
    kept = folder / "out" / "cache" / f"{recordings._fingerprint(folder / 'sim-01.edf', PLAN)}.npz"
    kept.write_bytes(kept.read_bytes()[:5000])
    measure(folder)
    assert done == ["sim-01.edf"]
    measure(folder, replace(PLAN, settings=MethodSettings(notches_hz=(47,))))
    assert len(done) == 5


def test_workers_run_side_by_side_and_one_failure_stops_no_other(tmp_path):
    (tmp_path / "here").write_text("read")
    results = dict(for_each(type(tmp_path).read_text, [tmp_path / "gone", tmp_path / "here"], jobs=2))
    assert results[tmp_path / "here"] == "read"
    assert isinstance(results[tmp_path / "gone"], Failure)


def test_short_and_off_montage_infants_are_shown_as_left_out(measured):
    short = replace(measured[0], coupling=measured[0].coupling[:30], early_clean_s=30)
    results = [*measured, short, replace(measured[0], leads=measured[0].leads[:-1])]
    report, calibration = analyse([(entry(n, group="aabbab"[n]), result) for n, result in enumerate(results)])
    assert set(report.tables["exclusions"][["infant", "left_out_of"]].itertuples(index=False, name=None)) == {
        ("4", "tPAC"),
        ("4", "calibration"),
        ("4", "power, networks and regression"),
        ("5", "calibration"),
    }
    assert (calibration.affected.infants, calibration.affected_known) == (2, False)
    assert any("--affected GROUP" in warning for warning in report.warnings)


def test_with_nobody_left_there_is_a_report_and_no_calibration(measured):
    empty = replace(measured[0], coupling=np.empty((0, 4)), early_clean_s=0, features=[], grade=None)
    report, calibration = analyse([(entry(n, group="ab"[n], grade=4, sarnat=n), empty) for n in range(2)])
    assert calibration is None
    assert report.tables["grade_agreement"].value[0] == 0
    assert b"There is no calibration" in report.files("page")["page"]


def test_a_model_that_does_not_converge_is_shown(measured, monkeypatch):
    fit = mixed.fit
    monkeypatch.setattr(mixed, "fit", lambda *arguments: replace(fit(*arguments), converged=False))
    monkeypatch.setattr(coupling, "WINDOWS_S", (60,))
    sides = Sides(("b",), ("a",))
    cohort = Cohort([Recording(entry(n, group="aabb"[n]), one) for n, one in enumerate(measured)], PLAN, sides)
    assert coupling.coupling_section(cohort, sides).warnings == ["The mixed model of 1 min windows did not converge."]


def test_periods_find_a_planted_rise_in_the_treated_alone(measured):
    generator, made, delta = np.random.default_rng(0), [], {}
    for infant in range(14):
        for period in ("before", "during", "after")[: 3 if infant else 2]:
            power = generator.lognormal(0, 0.1, (4, 8, 5))
            power[..., 0] *= 2 if infant < 7 and period == "during" else 1
            delta[period, infant] = power[..., 0].mean()
            features = [("power", "delta", "P3", delta[period, infant])]
            one = replace(measured[0], features=features, power_by_minute=power)
            made.append(Recording(entry(infant, group="treated" if infant < 7 else "sham", period=period), one))
    cohort = Cohort(made, PLAN, Sides(("treated",), ("sham",)), ["before", "during", "after"])
    section = periods_section(cohort)

    before, during = (np.array([delta[period, infant] for infant in range(7)]) for period in ("before", "during"))
    paired = section.tables["period_tests"].set_index(["period", "group"]).loc["during", "treated"]
    assert paired.relative_change == pytest.approx(np.mean(during / before - 1))
    assert (paired.p, paired.p_rank) == pytest.approx((scipy.stats.ttest_rel(during, before).pvalue, 2 / 2**7))
    assert section.tables["period_group_tests"].p[0] < 1e-6
    assert section.tables["period_friedman"].set_index("group").p["treated"] < 0.05
    whole_head = section.tables["period_clusters"].query("p < 0.05 and abs(mass) > 200")
    assert whole_head[["period", "comparison", "band"]].to_numpy().tolist() == [
        ["during", "treated", "delta"],
        ["during", "sham minus treated", "delta"],
    ]
    assert [(infant, analysis) for infant, _, analysis, _ in cohort.exclusions] == [("0", "period after")]
    del section._parts[2:-4]  # one figure will do
    assert b"during, treated: band power" in Report("", [], True, [section]).files("page")["page"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--marker", "spectrogram"), "one number"),
        (("--window", 5), "10 to 7200"),
        (("--hours", "nan"), "above zero"),
        (("--baseline", "day 0"), "it has none"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(folder, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        neotrend("study", "run", folder / "manifest.csv", "--out", tmp_path / "out", *options)
    assert not (tmp_path / "out").exists()


def test_a_users_manifest_is_never_overwritten(folder, tmp_path):
    mine = f"file,infant\n{folder / 'sim-01.edf'},1\n"
    for name, command in (
        ("manifest.csv", ("simulate", "cohort")),
        ("recordings.csv", ("study", "run", tmp_path / "recordings.csv", "--hours", 0.01)),
    ):
        (tmp_path / name).write_text(mine)
        with pytest.raises(InputError, match="overwritten"):
            neotrend(*command, "--out", tmp_path)
        assert (tmp_path / name).read_text() == mine


def test_without_the_extra_the_remedy_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(extras, "find_spec", lambda module: None if module == "statsmodels" else module)
    with pytest.raises(InputError, match=r"needs statsmodels\..*\[study\]"):
        neotrend("study", "run", "manifest.csv", "--out", tmp_path)
