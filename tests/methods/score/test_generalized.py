"""SST for counts and yes/no outcomes."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mixtest as mt
from mixtest.fitting.generalized.regression import null_mean
from tests.methods.score import dense
from tests.methods.score.counts import MEANS, law_of, row
from tests.methods.score.samples import DATA


@pytest.mark.parametrize("family", MEANS)
@pytest.mark.parametrize("terms", [*dense.TERMS[1::2], "(1 | site) + (1 | row)"])
def test_the_statistic_matches_a_dense_version(family, terms):
    data = DATA.assign(row=DATA.index)
    design = dense.design_of(f"{MEANS[family]} + {terms}", data, family)
    mean, variance, skew, excess = law_of(design, null_mean(design)).stats("mvsk")
    forms, residuals, columns = (
        dense.matrices(design)[0],
        design.response - mean,
        design.fixed.matrix,
    )
    diagonals = np.einsum("aii->ai", forms)
    scores = (forms @ residuals @ residuals - diagonals @ variance) / 2
    information = np.einsum("aij,bij,i,j->ab", forms, forms, variance, variance) / 2
    information += diagonals * excess * variance**2 @ diagonals.T / 4
    shared = diagonals * skew * variance**1.5 @ columns / 2
    information -= shared @ np.linalg.solve(columns.T * variance @ columns, shared.T)
    expected = dense.projected(design, scores, information)
    assert row(MEANS[family], terms, data, family).statistic == pytest.approx(expected, 1e-5, 1e-7)


def test_the_bootstrap_matches_the_enumerated_law_with_its_ties():
    successes = np.array([0, 1, 3, 4])
    outcomes = np.array(list(itertools.product(range(5), repeat=4)))[1:-1]

    def statistic(counts):
        chance = counts.mean(axis=-1, keepdims=True) / 4
        pearson = ((counts - 4 * chance) ** 2 / (chance * (1 - chance))).sum(axis=-1)
        return np.maximum(pearson - 16, 0) ** 2 / 96

    chances = stats.binom.pmf(outcomes, 4, 0.5).prod(axis=1)
    exact = chances[statistic(outcomes) >= statistic(successes) - 1e-9].sum()
    data = {"id": np.arange(16) // 4, "y": (np.arange(4) < successes[:, None]).ravel()}
    found = row("y ~ 1", "(1 | id)", data, "binomial", mt.SST(draws=20_000))
    assert found.statistic == pytest.approx(statistic(successes))
    assert abs(found.p_value - exact) < 4 * found.p_error


@settings(derandomize=True, deadline=None, max_examples=4)
@given(st.integers(0, 1000))
def test_order_units_the_event_and_grouping_of_trials_change_nothing(seed):
    data = dense.sample(seed, effect=1.5)
    counted = row("cbind(k, trials - k) ~ s(t, k=4) + x", "(1 + t | id)", data, "binomial")
    single = data.loc[data.index.repeat(data.trials)]
    event = np.where(single.groupby(level=0).cumcount() < single.k, "no", "yes")
    single = single.assign(y=event, t=single.t * 1e4 + 1e6, id=-single.id)
    shuffled = single.sample(frac=1, random_state=seed)
    found = row("y ~ x + s(t, k=4)", "(1 + t | id)", shuffled, "binomial")
    assert found.statistic == pytest.approx(counted.statistic, rel=1e-3)


@pytest.mark.parametrize(
    ("mean", "terms", "family", "method", "message"),
    [
        ("above ~ t + x", "(1 | id)", "binomial", "sst", "separation.*x"),
        ("none ~ t + f", "(1 | id)", "poisson", "sst", r"separation.*\(f\[T.b\]\)"),
        ("I(x^2 < 0.5) ~ s(x)", "(1 | id)", "binomial", "sst", "separation: the curves"),
        ("count ~ offset(2000 * t)", "(1 | id)", "poisson", "sst", "Check the offset"),
        ("above ~ t", "(1 | row)", "binomial", "sst", "yes/no outcomes"),
        ("y ~ t", "(1 | id)", "poisson", "sst", "needs counts"),
        ("count ~ t", "(1 | id)", "poisson", "sqt", "gaussian.*sst"),
        ("count ~ t", "(1 | id)", "poisson", mt.SST(reference="permutation"), "cannot permute"),
    ],
)
def test_refusals(mean, terms, family, method, message):
    extra = {"above": DATA.x > 0, "none": DATA["count"] * (DATA.f != "b"), "row": DATA.index}
    with pytest.raises(mt.MixtestError, match=message):
        row(mean, terms, DATA.join(pd.DataFrame(extra)), family, method)
