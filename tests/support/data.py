"""Public recordings that are not part of the repository. docs/validation.md says where they come from."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(os.environ.get("NEOTREND_TEST_DATA", Path(__file__).parents[3] / "shared"))

needs_public_data = pytest.mark.skipif(
    not (ROOT / "recordings").is_dir(), reason="the public recordings are absent: set NEOTREND_TEST_DATA"
)

DISCONTINUOUS = ROOT / "recordings/discontinuous/eeg_burst_eg.edf"
HEALTHY_INFANTS = [ROOT / f"recordings/infant/NORB000{number}.edf" for number in ("01", "02", "68")]
MISSCALED = ROOT / "recordings/infant/NORB00069.edf"
OTHER_HEALTHY_INFANTS = sorted((ROOT / "recordings/infant-more").glob("*.edf"))
FIELD_CASES = ROOT / "field-cases"
HELSINKI = ROOT / "recordings/helsinki"
EDF_CASES = ROOT / "edf-cases"


def helsinki_clips():
    """The seizure clips and the seizure-free ones, by the labels of that study's three experts."""
    with (HELSINKI / "index.csv").open() as index:
        rows = list(csv.DictReader(index))
    positive = [HELSINKI / row["file"] for row in rows if int(row["seizure_s_all_three_experts"]) >= 10]
    return positive, [HELSINKI / row["file"] for row in rows if row["infant_seizure_free"] == "1"]
