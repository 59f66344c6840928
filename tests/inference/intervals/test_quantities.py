"""Profile intervals with error terms: each end is where the dense profile meets the cut-off."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import chi2

import mixtest as mt
from tests import dense
from tests.fitting.errors.dense import error_matrix, visits

DATA = visits(3, subjects=16)
# For the errors' parameters as users see them: a map from the real line, and a start.
MODELS = {
    "ar1(visit | id) + spread(t) + weights(w)": ([lambda u: u, np.tanh], [0.1, 0.5]),
    "ar1(t | id, nugget=True)": ([lambda u: np.sin(u) ** 2] * 2, [0.8, 0.5]),
}


@pytest.mark.parametrize("terms", MODELS)
def test_the_ends_are_those_of_the_dense_profile(terms):
    formula, (links, start) = f"y ~ 0 + x + (1 | rater) + {terms}", MODELS[terms]
    table = mt.confint(formula, DATA).set_index("term")
    table = table[~table.index.str.startswith("ICC")]
    design, links = dense.design_of(formula, DATA), [lambda u: u, np.square, np.exp, *links]
    raters = dense.term_covariance(design.random[0], np.eye(1))

    def deviance(point, place, value):
        values = [link(u) for link, u in zip(links, point, strict=True)]
        values[place] = value
        matrix = values[1] * raters + values[2] * error_matrix(
            design.errors, len(raters), values[3:]
        )
        rest = design.response - values[0] * design.fixed.matrix[:, 0]
        return np.linalg.slogdet(2 * np.pi * matrix)[1] + rest @ np.linalg.solve(matrix, rest)

    least, cut = mt.fit(formula, DATA, method="ml").deviance, chi2.ppf(0.95, 1)
    for place, row in enumerate(table.itertuples()):
        for end in (row.lower, row.upper):
            rise = minimize(deviance, [1, 0.8, 1, *start], (place, end)).fun - least
            assert rise < cut if end == 0 else rise == pytest.approx(cut, abs=2e-3), row.Index


def test_the_unit_of_time_only_raises_the_correlation_to_a_power():
    usual, seconds = (
        mt.confint("y ~ x + (1 | id) + ar1(t | id)", DATA.assign(t=DATA.t * unit))
        for unit in (1, 86_400)
    )
    assert usual.term.iloc[-2:].tolist() == ["ICC of (1 | id)", "correlation of ar1(t | id)"]
    found = seconds[["estimate", "lower", "upper"]].to_numpy().copy()
    found[-1] **= 86_400
    np.testing.assert_allclose(found, usual[["estimate", "lower", "upper"]], rtol=1e-3, atol=1e-6)


def test_a_correlation_of_two_visits_has_its_closed_form():
    data = mt.datasets.load("orthodont").query("age <= 10")
    table = mt.confint("distance ~ C(age) + unstructured(age | Subject)", data).iloc[-1]
    estimate = data.pivot(index="Subject", columns="age", values="distance").corr().iloc[0, 1]
    ends = np.array([table.lower, table.upper])
    rise = 27 * np.log((1 - ends * estimate) ** 2 / (1 - ends**2) / (1 - estimate**2))
    np.testing.assert_allclose(rise, chi2.ppf(0.95, 1), atol=1e-3)
