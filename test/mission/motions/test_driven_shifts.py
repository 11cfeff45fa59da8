"""Seeded shifts through a true cell. JRA_DRIVEN_SHIFTS sets how many for each executor."""

import os
from collections import Counter

import pytest

pytest.importorskip("coal")

from driven_shift import EXECUTORS, DrivenShift

pytestmark = pytest.mark.needs_numba
SHIFTS = int(os.environ.get("JRA_DRIVEN_SHIFTS", "2"))


@pytest.mark.parametrize("executor", EXECUTORS)
def test_motions_do_no_harm_whatever_the_executor_reports(executor, tmp_path):
    counts = Counter()
    for seed in range(SHIFTS):
        counts += DrivenShift(seed, executor, tmp_path).run()
    assert counts["carry"] >= SHIFTS and counts["restarts"]
