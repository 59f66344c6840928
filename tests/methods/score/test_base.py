"""P-values, the choice of reference, and refusals of the Gaussian score tests."""

import itertools

import numpy as np
import pytest

import mixtest as mt
from tests.methods.score.samples import DATA, panel, row

NAMES = ["sqt", "eqt", "sst", "score"]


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


def test_the_estimate_is_the_moment_estimate():
    data = mt.datasets.load("dyestuff")
    centred = data.Yield - data.Yield.mean()
    products = (centred.groupby(data.Batch).sum() ** 2).sum() - (centred**2).sum()
    found = row(data, mt.SST(draws=1), "(1 | Batch)", "Yield ~ 1")
    assert found.estimate == pytest.approx(products / (6 * 5 * 4))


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
