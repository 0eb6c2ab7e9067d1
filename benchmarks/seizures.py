"""The seizure detector on real clips and on healthy infants, which need the public recordings."""

import numpy as np
import scipy.stats

from algorithms.seizures import episodes
from algorithms.settings import MethodSettings
from service.study.seizures.reduced import Reduction, parse_leads
from streaming.edf.reader import EdfSource
from streaming.options import ReadingOptions
from streaming.source import Chunk
from tests.support.data import HEALTHY_INFANTS, MISSCALED, OTHER_HEALTHY_INFANTS, helsinki_clips
from tests.support.signals import history_of

FLAG = MethodSettings.rhythmic_flag_score
MONTAGES = {19: None, 8: "Fz C3 Cz C4 P3 P4 O1 O2", 4: "C3 C4 P3 P4", 2: "C3-P3 C4-P4"}


def analysed(path, leads=None, *, references=True):
    source = EdfSource(path, ReadingOptions(gain=0.01 if path == MISSCALED else 1))
    reduction = Reduction(source.description, parse_leads(leads) if leads else source.description.montage.leads)
    chunks, made = (reduction(item) for item in source if isinstance(item, Chunk)), reduction.description
    return history_of(
        chunks, made.montage.leads, made.rate_hz, reference_rows=made.reference_rows if references else {}
    )


def auc(positive, negative):
    return scipy.stats.mannwhitneyu(positive, negative).statistic / (len(positive) * len(negative))


def with_each_infant_left_out(positive, negative):
    """How many are flagged when the threshold is the highest score among the other seizure-free infants."""
    false = sum(score > np.delete(negative, place).max() for place, score in enumerate(negative))
    return f"{(positive > negative.max()).sum()} and {false}"


def measure():
    for count, leads in MONTAGES.items():
        for references in (True, False):
            positive, negative = (
                np.array([episodes.highest_score(analysed(path, leads, references=references)) for path in paths])
                for paths in helsinki_clips()
            )
            low, high = scipy.stats.bootstrap(
                (positive, negative), auc, vectorized=False, method="percentile", n_resamples=2000, rng=0
            ).confidence_interval
            yield (
                f"Clips, {count} channels, {'with' if references else 'without'} ECG and respiration",
                f"AUC {auc(positive, negative):.3f} ({low:.2f} to {high:.2f}); flagged {(positive >= FLAG).sum()} of "
                f"{positive.size} and {(negative >= FLAG).sum()} of {negative.size}; "
                f"each infant left out, {with_each_infant_left_out(positive, negative)}",
            )
    healthy = [analysed(path) for path in (*HEALTHY_INFANTS, MISSCALED, *OTHER_HEALTHY_INFANTS)]
    minutes = sum(history.block_count for history in healthy) / 6
    durations_s = [episode.duration_s for history in healthy for episode in episodes.episodes(history)]
    yield "Healthy infants: the length of each episode flagged", f"{durations_s} s in {minutes:.0f} min"
