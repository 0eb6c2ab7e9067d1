"""A cohort with a planted difference through the real commands, then with shuffled labels, then many made cohorts."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.stats

from algorithms.study import mixed
from algorithms.study.cutoff import cross_validate
from algorithms.study.measures import half_stepped_tpac
from service.cli.main import app
from service.study.cohort.features import welch_tests
from service.study.cohort.recordings import Plan, measure_all
from service.study.manifest import read_manifest
from simulators import cohort
from tests.study.made import AFFECTED, cohort_sums

HOURS = 5  # the discontinuous infants then fill two windows of 120 clean minutes
SHUFFLES = 1000
COHORTS = 500


def fit(couplings, window_s, affected):
    return mixed.fit([half_stepped_tpac(own, window_s) for own in couplings], window_s / 7200, ~affected)


def percent(flags):
    return " ".join(f"{share:.1%}" for share in np.atleast_1d(np.mean(flags, axis=0)))


def planted(folder):
    manifest, out = folder / "manifest.csv", folder / "result"
    app(["simulate", "cohort", "--out", str(folder), "--duration", str(3600 * HOURS)], standalone_mode=False)
    for what in ("first run", "resumed"):
        started_s = time.monotonic()
        app(["study", "run", str(manifest), "--out", str(out)], standalone_mode=False)
        yield f"study run, 33 infants of {HOURS} h, {what}", f"{time.monotonic() - started_s:.0f} s"
    drawn = pd.read_csv(manifest).groupby("group")[cohort.PLANTED_COLUMN].mean()
    yield (
        "Difference: planted, and among the infants drawn",
        f"{cohort.PLANTED_DIFFERENCE:.4f} {-np.diff(drawn)[0]:.4f}",
    )
    for row in pd.read_csv(out / "tpac_model.csv").query("term == 'group'").itertuples():
        yield f"Estimate at {row.window_s} s", f"{row.estimate:.4f} ({row.low:.4f} to {row.high:.4f}), {row.status}"
    yield "Calibration", json.dumps(json.loads((out / "calibration.json").read_text()))


def shuffled(folder):
    paths = [entry.path for entry in read_manifest(folder / "manifest.csv").entries]
    measured = list(measure_all(paths, Plan(), folder / "result" / "cache", 1, lambda _: None).values())
    labels = np.random.default_rng(0).permuted(np.tile(AFFECTED, (SHUFFLES, 1)), axis=1)
    for window_s, count in ((60, SHUFFLES // 2), (1200, SHUFFLES), (3600, SHUFFLES)):
        fits = [fit([one.coupling for one in measured], window_s, affected) for affected in labels[:count]]
        name = f"{count} shuffles, {window_s} s: p < 0.05 for group, group × time"
        yield name, percent([one.effects.p[1::2] < 0.05 for one in fits])
        yield "  by the model's own tests", percent([one.p_model[1::2] < 0.05 for one in fits])
        yield "  not converged", sum(not one.converged for one in fits)
    aucs = [cross_validate([one.marker_values for one in measured], affected).auc for affected in labels]
    yield "Shuffled: mean cross-validated AUC", f"{np.mean([auc.value for auc in aucs]):.3f}"
    yield "  its interval lies above 0.5", percent([auc.interval[0] > 0.5 for auc in aucs])
    features = pd.read_csv(folder / "result" / "features.csv", keep_default_na=False)
    table = features.pivot(index="infant", columns=["measure", "band", "channel"], values="value")
    tests = [welch_tests(table, affected).dropna(subset="p") for affected in labels[:300]]
    yield "300 shuffles: features with p < 0.05", percent([(one.p < 0.05).mean() for one in tests])
    yield "  shuffles with any q_all < 0.05", percent([(one.q_all < 0.05).any() for one in tests])


def made_cohorts():
    for drift_sd in (0, 0.004):
        fits, aucs = [], []
        for seed in range(COHORTS):
            couplings = cohort_sums(seed, 7200, drift_sd)
            fits.append(fit(couplings, 1200, AFFECTED))
            aucs.append(cross_validate([half_stepped_tpac(own, 1200) for own in couplings], AFFECTED).auc)
        covers = [one.effects.low[1] <= cohort.PLANTED_DIFFERENCE <= one.effects.high[1] for one in fits]
        yield f"{COHORTS} cohorts of sums, drift {drift_sd}: the interval covers 0.008", percent(covers)
        yield "  mean estimate", f"{np.mean([one.effects.estimate[1] for one in fits]):.4f}"
        yield "  p < 0.05 for time, group × time", percent([one.effects.p[2:] < 0.05 for one in fits])
        yield "  by the model's own tests", percent([one.p_model[2:] < 0.05 for one in fits])
        fresh = np.array(
            [[half_stepped_tpac(o, 1200)[0] for o in cohort_sums(COHORTS + n, 1200, drift_sd)] for n in range(2000)]
        )
        mild, moderate = fresh[:, ~AFFECTED].ravel(), fresh[:, AFFECTED].ravel()
        true = scipy.stats.mannwhitneyu(mild, moderate).statistic / (mild.size * moderate.size)
        yield "  AUC: true, mean cross-validated", f"{true:.3f} {np.mean([auc.value for auc in aucs]):.3f}"
        yield (
            "  its interval covers the true one",
            percent([auc.interval[0] <= true <= auc.interval[1] for auc in aucs]),
        )


def measure():
    with tempfile.TemporaryDirectory() as folder:
        yield from planted(Path(folder))
        yield from shuffled(Path(folder))
    yield from made_cohorts()
