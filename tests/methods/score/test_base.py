"""P-values, the choice of reference, notes and refusals of the Gaussian score tests."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixtest as mt
from mixtest.nulls.normal_maximum import NormalMaximum
from mixtest.workers import Run
from tests.methods.score import dense

NAMES = ["sqt", "eqt", "sst", "score"]
DATA = dense.sample()


def panel(groups, rows=5, seed=0):
    generator = np.random.default_rng(seed)
    columns = {"id": np.repeat(np.arange(groups), rows), "t": generator.random(groups * rows)}
    return pd.DataFrame(columns).assign(y=generator.normal(size=groups * rows))


def row(data, method, terms="(1 + t | id)", mean="y ~ t"):
    return mt.vctest(f"{mean} + {terms}", data, drop=terms, method=method, rng=1).iloc[0]


@pytest.mark.parametrize("name", NAMES[:3])
def test_permutation_matches_the_enumerated_law(name):
    y = np.array([0.1, 0.5, 2.1, -0.3, 3.9, 1.7, 2.6, 1.1])
    gaps = [abs(2 * y[list(half)].sum() - y.sum()) for half in itertools.combinations(range(8), 4)]
    exact = np.mean(np.array(gaps) >= gaps[0] - 1e-12)
    found = row({"y": y, "id": np.arange(8) // 4}, name, "(1 | id)", "y ~ 1")
    assert found.reference.startswith("permutation")
    assert abs(found.p_value - exact) < 4 * found.p_error


def test_the_references_agree_with_hundreds_of_groups():
    data = panel(200, seed=3)
    for test in (mt.SQT, mt.SST, mt.Score):
        limit = row(data, test(reference="asymptotic"))
        assert "few groups" in limit.note
        for reference in set(test.references) - {"asymptotic"}:
            drawn = row(data, test(reference=reference, draws=500))
            assert abs(drawn.p_value - limit.p_value) < 0.03 + 3 * drawn.p_error


def test_only_many_comparable_groups_get_the_limit_by_default():
    many = panel(1500, 3)
    assert row(many, "sqt").reference.startswith("asymptotic")
    assert row(many, "sqt").note == ""
    dominated = many.assign(id=np.maximum(many.id, 100))
    singles = many.assign(id=np.where(many.id < 50, many.id, 50 + many.index))
    for data in (dominated, singles):
        assert row(data, mt.SQT(draws=1), "(1 | id)").reference.startswith("permutation")
    assert row(many, mt.Score(robust=False, draws=1)).reference.startswith("permutation")
    assert "normal errors only" in row(many, mt.Score(False, reference="asymptotic")).note


def test_eqt_permutes_however_many_groups_there_are():
    data = panel(1500, 2)
    assert row(data, mt.EQT(draws=1), "(1 | id)").reference.startswith("permutation")
    assert "however many groups" in row(data, mt.EQT(reference="asymptotic"), "(1 | id)").note


def test_the_law_of_the_largest_normal():
    law, run = NormalMaximum("asymptotic", 3), Run.start(0)
    assert law.tail(-0.5, None, run).p_value == pytest.approx(1 - stats.norm.cdf(-0.5) ** 3)
    far = (np.log(3) + stats.norm.logsf(60)) / np.log(10)
    assert law.tail(60, None, run).log10_p == pytest.approx(far)
    assert np.mean(law.sample(20_000, run) > law.critical_value(0.1, None, run)) == pytest.approx(
        0.1, abs=0.01
    )


def test_the_estimate_is_the_moment_estimate():
    data = mt.datasets.load("dyestuff")
    centred = data.Yield - data.Yield.mean()
    products = (centred.groupby(data.Batch).sum() ** 2).sum() - (centred**2).sum()
    found = row(data, mt.SST(draws=1), "(1 | Batch)", "Yield ~ 1")
    assert found.estimate == pytest.approx(products / (6 * 5 * 4))


def test_unequal_variances_are_noted_and_real_slopes_are_not():
    data, method = panel(60, 8), mt.SST(draws=1)
    slopes = 3 * np.random.default_rng(1).normal(size=60)[data.id] * data.t
    assert "spread" not in row(data.assign(y=data.y + slopes), method).note
    fanned = data.assign(y=data.y * (0.5 + data.t))
    assert "spread changes with t." in row(fanned, method, mean="y ~ 1").note
    rising = fanned.assign(y=fanned.y + 5 * data.t)
    assert "with the fitted values." in row(rising, method, "(1 | id)").note


def test_heavy_tails_in_many_rows_do_not_pass_for_unequal_variances():
    data = panel(10_000, 5)
    heavy = data.assign(y=np.random.default_rng(0).standard_t(3, len(data)))
    assert row(heavy, "sqt").note == ""
    assert "spread changes" in row(data.assign(y=data.y * (1 + 0.15 * data.t)), "sqt").note


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"drop": "(0 + t | id)"}, "null without random effects.*rlrt and elr"),
        ({"drop": "x + (1 + t | id)"}, "random effects only"),
        ({"null": "y ~ x + t"}, "random effects only"),
        ({"drop": "(0 + t | id)", "ratio": 1}, "against zero only"),
    ],
)
def test_other_hypotheses_are_refused(name, arguments, message):
    with pytest.raises(mt.MixtestError, match=message):
        mt.vctest("y ~ x + s(t) + (1 + t | id)", DATA, method=name, **arguments)


@pytest.mark.parametrize(
    ("make", "mean", "message"),
    [
        (lambda: mt.SQT(standardize="no"), "y ~ t", "True or False"),
        (lambda: mt.Score(bandwidth=0), "y ~ t", "above 0"),
        (lambda: mt.Score(bandwidth="wide"), "y ~ t", "'gcv'"),
        (lambda: mt.Score(bandwidth=1e-9), "y ~ s(t)", "wider bandwidth"),
        (mt.Score, "y ~ s(t) + s(x)", "one variable only.*sst"),
        (mt.SQT, "y ~ C(id)", "cannot be told apart"),
    ],
)
def test_bad_options_and_models_are_refused(make, mean, message):
    with pytest.raises(mt.MixtestError, match=message):
        row(DATA, make(), "(1 | id)", mean)
