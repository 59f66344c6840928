import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag, orth

import mixtest as mt

FEW = mt.Robust(draws=9)
SLOPE = "y ~ t + x + (1 + t | id)", "(0 + t | id)"
QUESTIONS = {
    "intercept": ("y ~ t + x + (1 | id)", "(1 | id)", "1", ""),
    "slope": (*SLOPE, "t", "1"),
    "whole": (SLOPE[0], "(1 + t | id)", "1 t", ""),
    "second slope": ("y ~ t + x + (1 + t + x | id)", "(0 + x | id)", "x", "1 t"),
    "intercept beside a slope": ("y ~ t + x + (1 + t || id)", "(1 | id)", "1", "t"),
    "two slopes": ("y ~ t + x + (1 + t + x || id)", "(0 + t + x || id)", "t x", "1"),
    "shared": (
        "y ~ t + x + (1 | id) + homdiag(0 + t + x | id)",
        "homdiag(0 + t + x | id)",
        "t x",
        "1",
    ),
    "crossed": ("y ~ t + x + (1 + t | id) + (1 | item)", "(0 + t | id)", "t", "1 item"),
}


def sample(seed, count=25, most=9):
    generator = np.random.default_rng(seed)
    ids = np.repeat(np.arange(count), generator.integers(1, most + 1, count))
    t, x, noise = generator.standard_normal((3, len(ids)))
    effects = generator.standard_normal((2, count))[:, ids]
    y = t + effects[0] + 0.5 * effects[1] * t + noise * np.exp(0.3 * t)
    item = generator.integers(3, size=len(ids))
    return pd.DataFrame({"y": y, "t": t, "x": x, "id": ids, "item": item})


def dense(data, tested, staying):
    """The statistic, the informative groups, the forms and M, as the formulas have them."""

    def columns(names, rows):
        made = {"1": np.ones(len(rows)), "item": pd.get_dummies(rows.item)}
        parts = [made[name] if name in made else rows[name] for name in names.split()]
        return np.column_stack([np.zeros(len(rows)), *parts]).astype(float)

    groups = [rows for _, rows in data.groupby("id")]
    bases = [orth(columns(staying, rows), 1e-10) for rows in groups]
    within = block_diag(*[np.eye(len(basis)) - basis @ basis.T for basis in bases])
    fixed = orth(within @ columns("1 t x", data), 1e-10)
    residual, effects = within - fixed @ fixed.T, orth(within @ columns(tested, data), 1e-10)
    forms = []
    for rows in (group.index for group in groups):
        own, kernel = within[np.ix_(rows, rows)], effects[rows] @ effects[rows].T
        diagonal = np.linalg.lstsq(own * own, kernel.diagonal(), rcond=1e-13)[0]
        form = kernel - own @ np.diag(diagonal) @ own
        if np.linalg.norm(form) > 1e-8 * np.linalg.norm(kernel) + 1e-14:
            forms.append((rows, form))

    def statistic(response):
        left = residual @ response
        values = np.array([left[rows] @ form @ left[rows] for rows, form in forms])
        return values.sum() / np.linalg.norm(values)

    return statistic, len(forms), residual


def row(data, formula=SLOPE[0], drop=SLOPE[1], method=FEW):
    return mt.vctest(formula, data, drop=drop, method=method, rng=1).iloc[0]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", QUESTIONS)
def test_the_statistic_and_the_informative_groups_are_the_dense_ones(name, seed):
    (formula, drop, *columns), data = QUESTIONS[name], sample(seed, 40)
    found, (statistic, informative, _) = row(data, formula, drop), dense(data, *columns)
    assert found.statistic == pytest.approx(statistic(data.y), abs=1e-6)
    assert f"{informative} of the 40 groups of id are informative" in found.note


def test_long_groups_with_a_far_row_match_too():
    data = sample(1, 8, 150)
    data.loc[::60, "t"] *= 40
    formula, drop, *columns = QUESTIONS["second slope"]
    assert row(data, formula, drop).statistic == pytest.approx(dense(data, *columns)[0](data.y))


def test_the_draws_are_those_of_flipped_residuals():
    data = sample(2)
    statistic, _, residual = dense(data, "t", "1")
    signs = np.random.default_rng(0).choice([-1, 1], (4_000, len(data)))
    draws = np.array([statistic(one * (residual @ data.y)) for one in signs])
    law = mt.null_distribution(SLOPE[0], data, drop=SLOPE[1], method="robust", rng=1)
    points = np.array([-1, 0, 1, 1.5])
    assert law.sf(points) == pytest.approx((draws[:, None] >= points).mean(axis=0), abs=0.025)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(-6, 6), st.floats(-1e4, 1e4))
def test_order_labels_units_and_the_effects_that_stay_change_nothing(seed, power, origin):
    data = sample(seed)
    levels = 100 * np.random.default_rng(seed).standard_exponential(25)[data.id]
    other = data.assign(
        y=(data.y + levels) * 10**power,
        t=(data.t + origin) / 10**power,
        id=[f"{-i}" for i in data.id],
    )
    first, second = row(data), row(other.sample(frac=1, random_state=seed))
    assert second.statistic == pytest.approx(first.statistic, abs=1e-6)
    assert second.estimate == pytest.approx(first.estimate * 10 ** (4 * power), rel=1e-5)


def test_the_estimate_is_the_anova_one_in_a_balanced_design():
    found = row(mt.datasets.load("dyestuff"), "Yield ~ (1 | Batch)", "(1 | Batch)")
    assert found.estimate == pytest.approx(1764.05)
    assert "With only 6 informative groups" in found.note


def test_weights_rescale_the_rows():
    data = sample(3).assign(w=lambda rows: np.exp(rows.x))
    root = np.sqrt(data.w)
    scaled = data.assign(y=data.y * root, t=data.t * root, x=data.x * root, one=root)
    expected = row(scaled, "y ~ 0 + one + t + x + (0 + one + t | id)").statistic
    assert row(data, SLOPE[0] + " + weights(w)").statistic == pytest.approx(expected)


def test_a_fanning_spread_is_not_taken_for_a_slope():
    generator, ids, t = np.random.default_rng(4), np.repeat(np.arange(40), 6), np.tile(range(6), 40)
    responses = generator.standard_t(3, (200, 240)) * (1 + t)
    tables = ({"y": y, "t": t, "id": ids} for y in responses)
    p_values = [row(one, "y ~ t + (t | id)", method=mt.Robust(draws=99)).p_value for one in tables]
    assert 0.015 <= np.mean(np.array(p_values) <= 0.05) <= 0.09


@pytest.mark.parametrize(
    ("formula", "arguments", "reason"),
    [
        ("y ~ (t | id)", {"null": "y ~ (t || id)"}, "not a covariance alone"),
        ("y ~ t + (1 | id)", {"drop": "t"}, "not fixed effects or curves"),
        ("y ~ s(t) + (1 | id)", {"drop": "s(t)"}, "not fixed effects or curves"),
        ("y ~ (1 | id)", {"ratio": 1}, "against zero only"),
        ("y ~ (1 | id)", {"variance": 1}, "against zero only"),
        ("y ~ (1 | id) + (1 | item)", {"null": "y ~ 1"}, "one grouping factor at a time"),
        ("y ~ (1 | gr(id, cov=K))", {"null": "y ~ 1"}, r"cannot test gr\(\)"),
        ("item ~ (1 | id)", {"null": "item ~ 1", "family": "poisson"}, "needs family='gaussian'"),
        ("y ~ (1 | id) + spread(t)", {"drop": "(1 | id)"}, r"cannot allow for spread\(t\)"),
        ("y ~ (1 | id) + ar1(t | id)", {"drop": "(1 | id)"}, "cannot allow for ar1"),
        ("y ~ (1 | id/item)", {"drop": "(1 | id)"}, "finds 0 of the 25 groups"),
        ("y ~ (1 + I(id / 9) || id)", {"drop": "(0 + I(id / 9) | id)"}, "finds 0 of the 25"),
        ("y ~ (1 | item)", {"drop": "(1 | item)"}, "finds 3 of the 3 groups"),
    ],
)
def test_refusals(formula, arguments, reason):
    context = {"K": pd.DataFrame(np.eye(25) + 0.1)}
    with pytest.raises(mt.MixtestError, match=reason):
        mt.vctest(formula, sample(5), method="robust", context=context, **arguments)


def test_a_default_table_keeps_the_rows_that_can_be_tested():
    data = sample(6, 40).groupby("id").head(3)
    table = mt.vctest(SLOPE[0], data, method=FEW, rng=1)
    assert table.p_value.isna().tolist() == [True, False]
    assert "finds 0 of the 40 groups" in table.note[0]


def test_power_is_the_level_without_an_effect_and_grows_with_it():
    data = sample(7, 30)[["t", "id"]]
    table = mt.power(
        "~ t + (1 | id)", data, ratio=[0, 1], method=mt.Robust(draws=99), draws=200, rng=1
    )
    assert table.power[0] < 0.1 < 0.9 < table.power[1]
