import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from mixtest.inference.prediction.effects import combinations
from mixtest.inference.prediction.gaussian import GaussianPredictor
from mixtest.inference.prediction.targets import Targets
from mixtest.matrices.errors.new_rows import NewErrors, needed
from tests.dense import kinship, one_way
from tests.fitting.errors.dense import TERMS, visits
from tests.inference.prediction import dense

SMOOTH = "s(t, knots=[1, 2.5, 4])"
MODELS = [
    "y ~ x",
    "y ~ x + (1 + t | id)",
    "y ~ x + (1 + t || id) + weights(w)",
    "y ~ x + (1 | school/id) + (1 + x | rater)",
    "y ~ x + homdiag(0 + C(half) | id)",
    f"y ~ x + {SMOOTH} + (1 | id)",
    f"y ~ x + {SMOOTH} + (1 | school/id) + (1 | rater) + spread(t) + ar1(t | id)",
    "y ~ x + (1 + t | id) + (1 | rater) + ar1(t | id) + weights(w)",
    "y ~ x + homdiag(0 + C(half) | id) + ar1(t | id)",
    "y ~ x + unstructured(I(visit %% 3) | id:I(visit > 2))",
    *(f"y ~ x + (1 | rater) + {term}" for term in TERMS),
]


def held_out(data):
    """Some rows of fitted subjects, and a whole school. The ends of time stay in the fit."""
    inside = data.t.between(data.t.min(), data.t.max(), inclusive="neither")
    return (((data.row % 7 == 3) | (data.school == 1)) & inside).to_numpy()


def compare(formula, data, held, method="reml", **scope):
    fit = mt.fit(formula, data[~held], method=method, context=scope)
    design, whole = fit._design, dense.split(formula, data, held, **scope)
    also = [expression for _, expression in needed(design.formula, True)]
    rows = design.new_rows(data[held], True, also)
    targets = Targets.of(design, rows, data[held], True)
    predictor = GaussianPredictor(design, fit._estimates)
    columns = combinations(design, predictor._unknowns.model, targets)
    scales = design.weighted.response / design.response
    left = design.weighted.span.residual(design.weighted.target) / scales
    for errors in (None, NewErrors.of(design.formula, design.errors, rows, True)):
        weights, best, expected = dense.of_fit(fit, whole, errors is not None)
        found, forecasts = predictor.at(targets, columns, errors, fit._estimates.ratios)
        np.testing.assert_allclose(found, expected, rtol=1e-7)
        np.testing.assert_allclose(forecasts, best @ left, atol=1e-7)
    np.testing.assert_allclose(fit.predict(data[held]), weights @ design.response, atol=1e-7)


@pytest.mark.parametrize("formula", MODELS)
def test_the_variances_are_those_of_the_dense_predictor(formula):
    data = visits(3, subjects=30, missed=0.1)
    compare(formula, data, held_out(data))


@pytest.mark.parametrize("errors", ["", " + ar1(t | id)"])
def test_with_relatives_and_by_maximum_likelihood(errors):
    data = visits(4, subjects=18, missed=0)
    formula = "y ~ x + (1 + t | gr(id, cov=K))" + errors
    compare(formula, data, (data.row % 5 == 2).to_numpy(), "ml", K=kinship(18))


@pytest.mark.parametrize("errors", ["", " + ar1(t | id)"])
def test_with_a_wide_crossed_grouping(errors):
    data = visits(5, subjects=90, missed=0.3)
    data["rater"] = np.random.default_rng(0).integers(0, 60, len(data))
    data["y"] += np.cos(7 * data.rater)
    compare("y ~ x + (1 | id) + (1 | rater)" + errors, data, held_out(data))


@pytest.mark.parametrize("interval", ["confidence", "prediction"])
def test_a_linear_model_has_its_exact_intervals(interval):
    data, at = visits(1), np.array([-1.0, 4.0])
    found = mt.fit("y ~ x", data).predict({"x": at}, interval=interval, level=0.9)
    line, count = stats.linregress(data.x, data.y), len(data)
    squares = data.x.var() * (count - 1)
    share = 1 / count + (at - data.x.mean()) ** 2 / squares + (interval == "prediction")
    reach = stats.t.ppf(0.95, count - 2) * line.stderr * np.sqrt(squares * share)
    np.testing.assert_allclose(found.upper - found.estimate, reach, rtol=1e-6)


def test_a_new_group_of_a_balanced_layout_has_the_classical_degrees_of_freedom():
    data = mt.datasets.load("dyestuff")
    groups = data.groupby("Batch", observed=True).Yield
    between, within = 5 * groups.mean().var(), groups.var().mean()
    parts = np.array([(1 / 5 + 1 / 30) * between, (1 - 1 / 5) * within])
    degrees = parts.sum() ** 2 / (parts**2 / [5, 24]).sum()
    found = mt.fit("Yield ~ (1 | Batch)", data).predict({"Batch": ["new"]}, interval="prediction")
    reach = stats.t.ppf(0.975, degrees) * np.sqrt(parts.sum())
    assert found.upper[0] - found.estimate[0] == pytest.approx(reach, rel=1e-4)


@pytest.mark.parametrize("term", ["(1 + t | id)", "(1 | id) + spread(t) + ar1(t | id)"])
def test_the_steps_give_the_degrees_of_freedom_of_the_coefficients(term):
    fit = mt.fit(f"y ~ x + {term}", visits(2, subjects=30))
    targets = Targets.fitted(fit._design, False).in_new_groups(fit._design)
    for part in targets.random:
        object.__setattr__(part, "values", 0 * part.values)
    errors, degrees = GaussianPredictor(fit._design, fit._estimates).uncertainty(targets)
    law = fit._law()
    expected = law.degrees(targets.fixed) * (errors / law.errors(targets.fixed)) ** 4
    np.testing.assert_allclose(degrees, np.minimum(expected, fit.n_obs - 2), rtol=1e-3)


def test_a_variance_near_zero_leaves_the_intervals_of_a_sane_width():
    fit = mt.fit("y ~ (1 | g)", one_way(50, 5, 1.001))
    table = fit.predict(interval="confidence")
    assert (table.upper - table.estimate).median() < 2 / np.sqrt(5)


def test_a_far_origin_of_a_slope_changes_nothing():
    data = mt.datasets.load("sleepstudy")
    near, far = (
        mt.fit("Reaction ~ Days + (Days | Subject)", data.assign(Days=data.Days + origin))
        for origin in (0, 1e6)
    )
    for options in ({"interval": "confidence"}, {"interval": "prediction", "random": False}):
        np.testing.assert_allclose(far.predict(**options), near.predict(**options), rtol=1e-5)
        assert far.predict(**options).attrs == near.predict(**options).attrs


def test_groups_that_differ_hugely_leave_the_intervals_their_digits():
    data = mt.datasets.load("sleepstudy")
    formula, widths = "Reaction ~ Days + (1 | Subject) + ar1(Days | Subject)", []
    for step in (1e3, 1e5):
        fit = mt.fit(formula, data.assign(Reaction=data.Reaction + step * (data.index // 10)))
        table = fit.predict(interval="confidence")
        widths.append(table.upper - table.lower)
    np.testing.assert_allclose(*widths, rtol=0.01)
