"""The search ends at the global optimum."""

import numpy as np
import pytest
from scipy.optimize import minimize

import mixtest as mt
from benchmarks.calibration.studies.size_curves import subjects
from mixtest.fitting.gaussian.estimation import estimate
from tests import dense, ties
from tests.fitting.gaussian.samples import dense_deviance


@pytest.mark.parametrize("seed", range(6))
def test_no_other_search_finds_a_better_optimum(seed):
    data, rng = dense.simulated(seed, groups=7), np.random.default_rng(seed)
    design = dense.design_of("y ~ s(t, k=5) + (1 + x | id)", data)

    def deviance(p):
        root = np.array([[p[1], 0], [p[2], p[3]]])
        return dense_deviance(design, [np.array([[np.sinh(p[0]) ** 2]]), root @ root.T], True)

    ends = [minimize(deviance, rng.normal(size=4), bounds=[(-7, 7)] * 4).fun for _ in range(4)]
    assert estimate(design, True).deviance <= min(ends) + 1e-7


@pytest.mark.parametrize("errors", ["", " + spread(x)"])
@pytest.mark.parametrize(("seed", "count", "visits"), [(6, 100, 4), (50, 100, 4), (53, 40, 5)])
def test_random_curves_that_could_take_the_errors_place(seed, count, visits, errors):
    rng = np.random.default_rng(seed)
    data = subjects(rng, count, visits).assign(x=np.cos(np.arange(count * visits)))
    swings = rng.uniform(1, 3) * rng.normal(size=count)[data.id]
    data["y"] += swings * np.sin(rng.choice([6, 6, 9, 12]) * (data.t - 0.5)) - np.sin(5 * data.t)
    (bends,) = (one.to_numpy() for one in mt.design("~ s(t, k=8)", data).smooth.values())
    columns = np.c_[np.ones(len(data)), data.t, data.y].reshape(count, visits, 3)
    parts = [columns[..., :1], columns[..., 1:2], bends.reshape(count, visits, -1)]
    x, degrees = data.x.to_numpy().reshape(count, visits, 1), len(data) - 2

    def deviance(p):
        blocks = np.eye(visits) * np.exp(p[3] * x * bool(errors))
        blocks += sum(np.exp(log) * z @ z.mT for log, z in zip(p, parts, strict=False))
        products = (columns.mT @ np.linalg.solve(blocks, columns)).sum(axis=0)
        logs = np.linalg.slogdet(blocks)[1].sum() + np.linalg.slogdet(products[:2, :2])[1]
        return logs + degrees * (1 + np.log(2 * np.pi / np.linalg.inv(products)[2, 2] / degrees))

    bounds = [(-15, 15)] * 3 + [(-2, 2)]
    ends = [minimize(deviance, [0, 0, log, 0], bounds=bounds).fun for log in (0, 4, 9)]
    found = mt.fit('y ~ t + s(t, id, bs="fs")' + errors, data)
    assert found.deviance == pytest.approx(min(ends), abs=1e-3)


@pytest.mark.parametrize("seed", [127, 145, 151])
def test_a_mode_at_which_one_sex_has_no_genetic_variance(seed):
    data = ties.twins(40, seed=seed)
    (genes, home), male = ties.twin_matrices(data), 1.0 * (data.sex == "M").to_numpy()

    def covariance(p):
        errors = np.diag(np.exp(p[2] * male))
        return p[0] ** 2 * genes * np.outer(male, male) + p[1] ** 2 * home + errors

    found = mt.fit(f"y ~ sex + {ties.BY_SEX} + (1 | pair) + spread(sex)", data)
    edge = ties.least_deviance(data, np.c_[male**0, male], covariance, 3)
    assert found.deviance == pytest.approx(edge, abs=1e-4)
