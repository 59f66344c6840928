"""Adjusted p-values against exact laws, on any number of workers."""

import itertools

import numpy as np
import pandas as pd
import pytest

from tests.methods.elr.dense import Dense, same, twins
from tests.scans.outcomes.samples import OUTCOMES, scan


@pytest.mark.parametrize("variance", [0, 1.5])
def test_adjusted_p_values_agree_with_all_sign_patterns(variance):
    data = twins(2, pairs=12, outcomes=6)
    matrices = [same(data.pair), np.eye(len(data))]
    terms = np.array([Dense.of(data, matrices, y).terms(variance)[1] for y in OUTCOMES]).T
    signs = np.array(list(itertools.product([1, -1], repeat=len(terms))))
    sums = signs @ terms / np.linalg.norm(terms, axis=0)
    draws = (sums if variance else np.maximum(sums, 0)) ** 2
    exact = (draws.max(axis=1)[:, None] >= draws[0] - 1e-12).mean(axis=0)
    table = scan(data, "(1 | pair)", "~ x + t + (1 | pair)", variance=variance, draws=40_000).table
    np.testing.assert_allclose(table.p_adjusted, np.maximum(exact, table.p_value), atol=0.01)


def test_normal_multipliers_give_independent_outcomes_sidaks_adjustment():
    found = scan(twins(2, pairs=2000, genetic=0, outcomes=6), multipliers="normal", draws=2000)
    assert found.p_value == pytest.approx(1 - (1 - found.table.p_value.min()) ** 6, abs=0.04)
    assert "too rarely" in found.notes[-1]


def test_workers_and_the_kind_of_table_change_nothing(gappy):
    import joblib

    with joblib.parallel_config("threading"):
        other = scan(gappy.convert_dtypes(), draws=4100, n_jobs=2)
    pd.testing.assert_frame_equal(other.table, scan(gappy, draws=4100).table)
