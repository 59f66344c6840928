"""Sizes for Gaussian fixed effects, against the noncentral F and the textbooks."""

import numpy as np
import pytest

from tests.inference.power.samples import f_power, power, sample_size, trial


@pytest.mark.parametrize(("d", "target", "each"), [(0.5, 0.8, 64), (0.8, 0.9, 34), (0.2, 0.8, 394)])
def test_the_two_sample_t_test(d, target, each):
    table = sample_size(
        "y ~ arm", trial(2, 1), drop="arm", coefficients={"arm[T.b]": d}, target=target
    )
    half = table.units // 2
    exact = f_power(d**2 * half * (table.units - half) / table.units, table.units - 2)
    np.testing.assert_allclose(table.power, exact, atol=1e-8)
    assert -(-table.needed // 2) == each
    assert table.needed_interval == (table.needed, table.needed)


@pytest.mark.parametrize(
    ("formula", "arguments", "variance"),
    [
        ("y ~ arm + (1 | id)", {"variances": {"id": 2, "Residual": 8}}, 2 + 8 / 4),
        ("y ~ arm + exchangeable(id)", {"nuisance": {"exchangeable(id)": 0.2}}, 0.2 + 0.8 / 4),
        ("y ~ arm * t + (t | id)", {"variances": {"id": np.eye(2), "Residual": 5}}, 1 + 5 / 5),
    ],
)
def test_balanced_trials_are_t_tests_of_the_subjects_summaries(formula, arguments, variance):
    drop, name = ("arm:t", "arm[T.b]:t") if "*" in formula else ("arm", "arm[T.b]")
    sizes = np.array([100, 400, 4_000])
    table = sample_size(
        formula, trial(2), drop=drop, coefficients={name: 0.1}, sizes=sizes, **arguments
    )
    np.testing.assert_allclose(
        table.power, f_power(0.01 * sizes / 4 / variance, sizes - 2), atol=1e-6
    )


def test_a_complete_mmrm_is_hotellings_test():
    visits, effect = np.diag([1.0, 2, 3, 4]) + 2, np.array([0, 0.3, 0.9])
    named = {f"arm[T.b]:C(t)[T.{t}]": value for t, value in enumerate(effect, 1)}
    table = sample_size(
        "y ~ arm * C(t) + unstructured(t | id)",
        trial(2),
        drop="arm:C(t)",
        coefficients=named,
        nuisance={"unstructured(t | id)": visits},
        sizes=[120],
    )
    changes = np.c_[-np.ones(3), np.eye(3)]
    shift = 30 * effect @ np.linalg.solve(changes @ visits @ changes.T, effect)
    assert table.power[0] == pytest.approx(f_power(shift, 116, 3), abs=1e-6)


def test_weights_spread_and_offsets_are_as_simulated():
    plan = trial(60).assign(w=lambda d: 1 + d.t, x=lambda d: 5 + d.t, o=lambda d: d.t**2)
    formula = "y ~ arm + offset(o) + (1 | id) + weights(w) + spread(x)"
    arguments = {"drop": "arm", "coefficients": {"arm[T.b]": 1.5}, "residual_variance": 2}
    arguments["nuisance"] = {"id": 1, "spread(x)": 0.15}
    with pytest.warns(UserWarning, match="Centre x"):
        row, table = (
            power(formula, plan, **arguments),
            sample_size(formula, plan[:8], sizes=60, **arguments),
        )
    assert table.power_error[0] == 0
    assert table.power[0] == pytest.approx(row.power, abs=4 * row.power_error)


def test_few_clusters_or_a_variance_near_zero_are_simulated():
    arguments = {"drop": "arm", "coefficients": {"arm[T.b]": 0.4}, "draws": 200}
    few = sample_size("y ~ arm + (1 | id)", trial(2), nuisance=1, sizes=[10, 60], **arguments)
    zero = sample_size("y ~ arm + (1 | id)", trial(2), nuisance=0, sizes=[60], **arguments)
    assert (few.power_error > 0).tolist() == [True, False] and zero.power_error[0] > 0
