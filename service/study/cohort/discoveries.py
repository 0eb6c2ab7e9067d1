"""Control of the false discovery rate in tables with one row per feature."""

import pandas as pd
import scipy.stats

from algorithms.trends.windows import WHOLE_HEAD

FALSE_DISCOVERY_RATE = 0.05
MOST_FINDINGS_SHOWN = 12
CORRECTION = (
    "q is Benjamini-Hochberg over the electrodes of one measure and band, or over the bands of a whole-head measure; "
    "q all is over every row of the table."
)


def with_q(tests: pd.DataFrame) -> pd.DataFrame:
    """Adds `q` and `q_all` to the columns `measure`, `band`, `channel` and `p`."""
    done = tests.dropna(subset="p")
    if done.empty:
        return tests.assign(q=float("nan"), q_all=float("nan"))
    families = done.groupby([done.measure, done.band.where(done.channel != WHOLE_HEAD, "")]).p
    adjust = scipy.stats.false_discovery_control
    return tests.assign(q=families.transform(adjust), q_all=pd.Series(adjust(done.p), done.index))


def strongest(tests: pd.DataFrame) -> pd.DataFrame:
    return tests.dropna(subset="p").nsmallest(MOST_FINDINGS_SHOWN, "p")
