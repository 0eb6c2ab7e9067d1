from pathlib import Path

import numpy as np
import pytest
import scipy.stats
from sklearn.metrics import roc_auc_score
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from algorithms.seizures.episodes import Episode
from algorithms.study.resampling import Resampling
from service.study.seizures.comparison import EVENT_RULES, Comparison, Event
from service.study.seizures.detections import Detected
from service.study.seizures.figures import Figures
from service.study.seizures.folder import Recording
from service.study.seizures.marks import Marks, seconds_in


def compared(experts, flagged, scores, infant="1", consensus="unanimous"):
    detected = Detected(
        leads=("P3-P4",),
        simulated=False,
        started_at=None,
        duration_s=len(scores),
        detections=[Episode(first, stop - first, 1, None) for first, stop in flagged],
        scores=scores,
        unscored_s={"gap": int(np.isnan(scores).sum()), "fault": 0, "edge": 0},
    )
    marks = Marks("made", np.array([seconds_in(spans, len(scores)) for spans in experts]))
    return Comparison(Recording(Path(infant), infant, infant), marks, detected, consensus)


def test_the_event_rules_are_the_librarys_defaults():
    assert vars(EventScoring.Parameters()) == EVENT_RULES


def test_a_worked_example():
    """Two hours. The second expert alone marks one more, and the last seizure lies in a gap."""
    agreed = [(100, 160), (200, 260), (1000, 1400), (4000, 4060), (6000, 6030)]
    flagged = [(280, 300), (1000, 1100), (2000, 2020), (3000, 3030), (4120, 4130), (6050, 6060)]
    scores = np.where(seconds_in(flagged, 7200), 1.0, 0.0)
    scores[5940:6040] = np.nan
    one = compared([agreed, [*agreed, (3000, 3050)]], flagged, scores)
    assert one.events == [
        Event(100, 160, "detected"),
        Event(1000, 300, "detected"),
        Event(1300, 100, "missed"),
        Event(2000, 20, "false detection"),
        Event(3000, 30, "false detection"),
        Event(4000, 60, "missed"),
        Event(4120, 10, "false detection"),
        Event(6000, 30, "unscored"),
    ]
    np.testing.assert_allclose(one.hours(), [(0, 3600, 520 / 60, 170 / 60), (3600, 3600, 90 / 60, 20 / 60)])
    figures = Figures([one])
    # Seizure: 100 s flagged, 480 not and 30 unscored. Undisputed and scored rest: 60 s flagged and 6410 not.
    wins = 100 * (6410 + 60 / 2) + 480 * 6410 / 2
    expected = {
        "auc_pooled": wins / (610 * 6470),
        "auc_pooled_scored_time": wins / (580 * 6470),
        "second_sensitivity": 100 / 610,
        "second_specificity": 6410 / 6470,
        "event_sensitivity": 2 / 5,
        "event_precision": 2 / 5,
        "false_detections_per_h": 3 / 2,
        "false_detections_per_scored_h": 3 * 3600 / 7100,
        "false_detections_by_every_expert_per_h": 1,
        "hourly_burden_mean_difference_min_per_h": (190 - 610) / 120,
        "infant_burden_mean_difference_min": (190 - 610) / 60,
    }
    assert {name: figures.estimates[name].value for name in expected} == pytest.approx(expected)
    assert np.isnan([estimate.interval for estimate in figures.estimates.values()]).all()


@pytest.mark.parametrize(("length_s", "hours"), [(1799, []), (1800, [(0, 1800, 2, 0)]), (5399, [(0, 3600, 1, 0)])])
def test_half_an_hour_counts_as_an_hour_at_its_own_rate(length_s, hours):
    assert compared([[(0, 60)]], [], np.zeros(length_s)).hours() == hours


def test_figures_agree_with_timescoring_and_sklearn_with_several_recordings_an_infant():
    generator = np.random.default_rng(1)

    def spans():
        return [(onset, onset + generator.integers(10, 400)) for onset in generator.integers(0, 4000, 3)]

    comparisons = []
    for place in range(12):
        marked = spans() if place % 4 else []
        scores = (generator.normal(size=4000) + place / 6 * seconds_in(marked, 4000)).round(1)
        comparisons.append(compared([marked], spans(), scores, infant=str(place % 4)))
    figures = Figures(comparisons)
    theirs = [EventScoring(Annotation(c.seizure, 1), Annotation(c.detected.flagged, 1)) for c in comparisons]
    true, false, seizures = (sum(getattr(one, name) for one in theirs) for name in ("tp", "fp", "refTrue"))
    assert 0 < true < seizures
    assert (figures.events.outcome == "false detection").sum() == false > 0

    def area(own):
        return roc_auc_score(np.concatenate([c.seizure for c in own]), np.concatenate([c.detected.scores for c in own]))

    expected = {
        "event_sensitivity": true / seizures,
        "event_f1": 2 * true / (true + false + seizures),
        "false_detections_per_h": np.mean([one.fpRate for one in theirs]) / 24,
        "auc_pooled": area(comparisons),
        "auc_median_by_infant": np.median([area(comparisons[infant::4]) for infant in (1, 2, 3)]),
    }
    assert {name: figures.estimates[name].value for name in expected} == pytest.approx(expected)
    assert (figures.totals["infants"], figures.totals["infants_with_seizures"]) == (4, 3)


def test_intervals_agree_with_scipys_bootstrap_of_infants():
    generator = np.random.default_rng(2)
    positives = [generator.normal(generator.normal(1), size=generator.integers(0, 30)) for _ in range(30)]
    negatives = [generator.normal(size=generator.integers(10, 30)) for _ in range(30)]
    areas, resampling = generator.uniform(size=30), Resampling(30)

    def pooled(drawn):
        first, second = (np.concatenate([side[infant] for infant in drawn]) for side in (positives, negatives))
        return (first[:, np.newaxis] > second).mean()

    for ours, statistic in (
        (resampling.auc(positives, negatives), pooled),
        (resampling.rate(areas, np.ones(30)), lambda drawn: areas[drawn].mean()),
        (resampling.median(areas), lambda drawn: np.median(areas[drawn])),
    ):
        theirs = scipy.stats.bootstrap([np.arange(30)], statistic, n_resamples=2000, method="percentile", rng=0)
        assert ours.value == pytest.approx(statistic(np.arange(30)))
        # Two runs of 2000 differ by about 0.09 standard errors at each end.
        assert ours.interval == pytest.approx(tuple(theirs.confidence_interval), abs=0.3 * theirs.standard_error)


def test_agreement_of_paired_values():
    ours, theirs = np.array([2.0, 4, 6, 12]), np.array([1.0, 5, 3, 7])
    found = {name: e.value for name, e in Resampling(3).agreement(np.array([0, 0, 1, 2]), ours, theirs).items()}
    margin = 1.96 * np.std(ours - theirs, ddof=1)
    assert found == pytest.approx(
        {
            "concordance": 2 * 7 / (14 + 5 + 2**2),
            "correlation": scipy.stats.pearsonr(ours, theirs).statistic,
            "mean_difference": 2,
            "mean_absolute_difference": 2.5,
            "lower_limit": 2 - margin,
            "upper_limit": 2 + margin,
        }
    )
    alike = Resampling(3).agreement(np.arange(3), np.full(3, 0.1), np.array([1.0, 2, 4]))
    assert np.isnan(alike["correlation"].value)
