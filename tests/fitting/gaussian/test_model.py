"""The reduced likelihood, its derivatives and its optimum, against the dense model."""

import numpy as np
import pytest
from scipy.optimize import minimize

import mixtest as mt
from mixtest.fitting.gaussian import reduced, reduction
from mixtest.fitting.gaussian.blocks import stacks
from mixtest.fitting.gaussian.blocks import traces as block_traces
from mixtest.fitting.gaussian.derivatives import profiled_deviance
from mixtest.fitting.gaussian.model import estimate, mixed_model
from mixtest.fitting.newton import pack
from tests import dense

DATA = dense.simulated(groups=18)
SCOPE = {"K": dense.kinship(18), "WIDE": dense.kinship(18, 9)}
MODELS = [
    "x + (1 | id)",
    "0 + (1 + t | id)",
    "t + (1 + t + x + I(t**2) | id)",
    "(1 + t || id) + (1 | school)",
    "x + (1 + t | id) + (1 + x | rater)",
    "homdiag(0 + arm | id) + (1 | id)",
    "s(t, k=4) + s(t, by=x, k=3)",
    "s(t, k=4) + s(t, by=arm, k=2) + (1 + t | id) + (1 | rater)",
    "x + (1 | gr(id, cov=K))",
    "(1 + t | gr(id, cov=WIDE)) + (1 | id)",
    "(1 | gr(id, cov=WIDE)) + (1 | rater)",
]


def random_ratios(model, rng):
    roots = [rng.normal(size=(size, size + 1)) for size in model.reduction.sizes]
    return np.concatenate([pack(root @ root.T) for root in roots])


def dense_deviance(design, matrices, restricted):
    covariance = dense.covariance(design.components, matrices, design.n_obs)
    return dense.deviance(design.response, design.fixed.matrix, covariance, restricted)


@pytest.fixture(params=["dense", "sparse"])
def storage(request, monkeypatch):
    if request.param == "sparse":
        monkeypatch.setattr(reduction, "_ALWAYS_DENSE_CELLS", 0)
        monkeypatch.setattr("mixtest.fitting.sparsity._DENSE_FROM", 1)
        monkeypatch.setattr(reduced, "WORKING_CELLS", 500)


@pytest.mark.parametrize("restricted", [True, False])
@pytest.mark.parametrize("right", MODELS)
def test_deviance_and_derivatives(right, restricted, storage):
    design = dense.design_of(f"y ~ {right}", DATA, **SCOPE)
    model, rng = mixed_model(design), np.random.default_rng(1)
    first, second = random_ratios(model, rng), random_ratios(model, rng)
    steps = 1e-5 * np.eye(len(first))
    points = np.vstack([first, second, first + steps, first - steps])
    local = profiled_deviance(model.problem(restricted).solve(points, model.response))
    expected = [
        dense_deviance(design, model.ratio_matrices(r), restricted) for r in (first, second)
    ]
    assert local.value[0] - local.value[1] == pytest.approx(expected[0] - expected[1], abs=1e-8)
    slope, bend = (np.subtract(*np.split(a[2:], 2)) / 2e-5 for a in (local.value, local.gradient))
    np.testing.assert_allclose(local.gradient[0], slope, rtol=1e-5, atol=1e-7)
    np.testing.assert_allclose(local.hessian[0], bend, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("right", MODELS)
def test_estimates_solve_the_dense_equations(right):
    design = dense.design_of(f"y ~ {right}", DATA, **SCOPE)
    found, fixed = estimate(design, True), design.fixed.matrix
    matrices = [matrix / found.residual_variance for matrix in found.covariances]
    covariance = dense.covariance(design.components, matrices, design.n_obs)
    assert found.converged
    assert found.deviance == pytest.approx(dense_deviance(design, matrices, True), abs=1e-8)
    uncertainty = np.linalg.inv(fixed.T @ np.linalg.solve(covariance, fixed))
    coefficients = uncertainty @ fixed.T @ np.linalg.solve(covariance, design.response)
    np.testing.assert_allclose(found.fixed, coefficients, atol=1e-7)
    root = found.uncertainty[: fixed.shape[1]]
    np.testing.assert_allclose(root @ root.T, found.residual_variance * uncertainty, atol=1e-7)
    residuals = dense.residual_former(fixed, covariance) @ design.response
    for part, matrix, effects in zip(design.components, matrices, found.effects, strict=True):
        predicted = dense.term_covariance(part, matrix) @ residuals
        np.testing.assert_allclose(part.spread(effects), predicted, atol=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_no_other_search_finds_a_better_optimum(seed):
    data, rng = dense.simulated(seed, groups=7), np.random.default_rng(seed)
    design = dense.design_of("y ~ s(t, k=5) + (1 + x | id)", data)

    def deviance(p):
        root = np.array([[p[1], 0], [p[2], p[3]]])
        return dense_deviance(design, [np.array([[np.sinh(p[0]) ** 2]]), root @ root.T], True)

    ends = [minimize(deviance, rng.normal(size=4), bounds=[(-7, 7)] * 4).fun for _ in range(4)]
    assert estimate(design, True).deviance <= min(ends) + 1e-7


@pytest.mark.parametrize("shift", [0, 1e6])
@pytest.mark.parametrize("statistic", [1.01, 4, 1e6])
def test_balanced_variances_match_the_closed_form_to_nine_digits(statistic, shift):
    data = dense.one_way(9, 6, statistic).assign(y=lambda d: d.y + shift)
    rows = (data.y - shift).to_numpy().reshape(9, 6)
    within = rows.var(axis=1, ddof=1).mean()
    expected = [rows.mean(axis=1).var(ddof=1) - within / 6, within]
    np.testing.assert_allclose(mt.fit("y ~ (1 | g)", data).variances.estimate, expected, rtol=1e-9)


def test_a_failure_to_converge_is_never_silent(monkeypatch):
    monkeypatch.setattr("mixtest.fitting.newton._MOST_STEPS", 1)
    with pytest.warns(mt.MixtestWarning, match="did not converge"):
        assert "NOT CONVERGED" in str(mt.fit("y ~ (1 + t | id)", DATA))
    with pytest.raises(mt.MixtestError, match="did not converge"):
        mt.vctest("y ~ (1 + t | id)", DATA)


@pytest.mark.parametrize("size", [2, 3])
def test_the_compiled_traces_match_their_plain_twin(size):
    rng = np.random.default_rng(size)
    shape, (precision, share) = (
        rng.normal(size=(3, size, size, 5)),
        rng.normal(size=(2, size, size, 5, 130)),
    )
    fused = block_traces.block_traces(shape, precision, share)
    for ours, plain in zip(
        fused, block_traces.plain_block_traces(shape, precision, share), strict=True
    ):
        np.testing.assert_allclose(ours, plain, atol=1e-9)


@pytest.mark.parametrize("size", [1, 4, 9, 25])
def test_inverses_mark_only_the_matrices_that_are_not_definite(size):
    roots = np.random.default_rng(size).normal(size=(3, size, size + 2))
    matrices = roots @ roots.mT * np.array([1, -1, 1])[:, None, None]
    inverses, logs = stacks.dense_inverse(matrices)
    np.testing.assert_allclose(inverses[::2], np.linalg.inv(matrices[::2]), atol=1e-8)
    np.testing.assert_allclose(logs, np.linalg.slogdet(matrices)[1] + [0, np.nan, 0])


def test_a_heritability_of_one_is_an_ordinary_result():
    rng, scope = np.random.default_rng(0), {"K": dense.kinship(60, 4)}
    y = np.linalg.cholesky(scope["K"]) @ rng.normal(size=60) + 2 * np.repeat(rng.normal(size=15), 4)
    data, formula = {"y": y, "id": range(60)}, "y ~ (1 | gr(id, cov=K))"
    fit = mt.fit(formula, data, context=scope)
    assert fit.converged and "residual variance is 0" in fit.notes[0]
    assert fit.deviance == pytest.approx(dense.deviance(y, np.ones((60, 1)), scope["K"], True))
    assert mt.confint(formula, data, context=scope).upper.iloc[-1] == 1


def test_crossed_effects_that_dwarf_the_residual():
    rng = np.random.default_rng(0)
    a, b = np.divmod(np.arange(48), 6)
    y = rng.normal(size=8)[a] + rng.normal(size=6)[b] + 1e-3 * rng.normal(size=48)
    table = y.reshape(8, 6)
    error = ((table - table.mean(0) - table.mean(1)[:, None] + y.mean()) ** 2).sum() / 35
    expected = [table.mean(1).var(ddof=1) - error / 6, table.mean(0).var(ddof=1) - error / 8, error]
    fit = mt.fit("y ~ (1 | a) + (1 | b)", {"y": y, "a": a, "b": b})
    np.testing.assert_allclose(fit.variances.estimate, expected, rtol=1e-6)
