"""What `elr` refuses, and what must not change its statistic."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from tests.methods.elr.dense import GENES, MODEL, Dense, twin_matrices, twins
from tests.methods.elr.samples import row, with_weights


@pytest.mark.parametrize(
    ("name", "formula", "options", "message"),
    [
        ("penicillin", "diameter ~ (1 | plate) + (1 | sample)", {"drop": "(1 | plate)"}, "crossed"),
        ("sleepstudy", "Reaction ~ (Days | Subject)", {"drop": "(Days | Subject)"}, "one variance"),
        ("sleepstudy", "Reaction ~ Days + (1 | Subject)", {"null": ". ~ 1"}, "not both"),
        ("dyestuff", "Yield ~ (1 | Batch)", {"drop": "(1 | Batch)", "ratio": 1}, "variance="),
        ("grouseticks", "TICKS ~ (1 | BROOD)", {"null": ". ~ 1", "family": "poisson"}, "family"),
        ("sleepstudy", "Reaction ~ s(Days) + (1 | Subject)", {"drop": "s(Days)"}, "20 clusters"),
    ],
)
def test_refusals(name, formula, options, message):
    with pytest.raises(mt.MixtestError, match=message):
        mt.vctest(formula, mt.datasets.load(name), method="elr", **options)


@pytest.mark.parametrize("option", ["form", "negative", "reference"])
def test_unknown_options(option):
    with pytest.raises(mt.MixtestError, match=option):
        mt.ELR(**{option: "other"})


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.integers(0, 99), st.sampled_from([1e-60, 1e-3, 1e90]), st.sampled_from([GENES, "x"]))
def test_rows_labels_units_and_term_order_change_nothing(seed, unit, drop):
    data = twins(seed, genetic=3)
    other = data.sample(frac=1, random_state=seed).assign(
        pair=lambda d: (d.pair * 7 % 41).astype(str),
        y0=lambda d: (d.y0 + 1e4) * unit,
        x=lambda d: d.x * 1e5,
        t=lambda d: d.t + 2000,
    )
    found = row(f"y0 ~ (1 | pair:twin) + {GENES} + t + x", other, drop)
    assert found.statistic == pytest.approx(row(f"y0 {MODEL}", data, drop).statistic, rel=1e-6)


def test_weights_give_the_dense_tests_of_the_scaled_rows():
    data, formula = with_weights(twins(1, genetic=3)), f"y0 {MODEL} + weights(w)"
    root, (*random, residual) = data.root.to_numpy(), twin_matrices(data)
    matrices = [*(np.outer(root, root) * matrix for matrix in random), residual]
    columns = root[:, None] * np.c_[np.ones(len(data)), data.x, data.t]
    dense = Dense(root * data.y0.to_numpy(), columns, matrices, data.pair.to_numpy())
    found = row(formula, data)
    assert (found.estimate, found.statistic) == pytest.approx((dense.estimates[0], dense.closed(0)))
    assert row(formula, data, variance=2).statistic == pytest.approx(dense.closed(2))
    ratio = row(formula, data, method=mt.ELR(form="ratio"), variance=2)
    assert ratio.statistic == pytest.approx(dense.ratio(2), rel=1e-6)
    assert row(formula, data, "x").statistic == pytest.approx(dense.profile([1]), rel=1e-5)


def test_a_weighted_smooth_is_its_basis_scaled_by_hand():
    data = with_weights(twins(2, pairs=120))
    basis = mt.design("~ s(t, k=3)", data).smooth["s(t, k=3)"].to_numpy()
    scaled = data.assign(y0=data.root * (data.y0 - data.x), t=data.root * data.t)
    context = {"B": basis * data[["root"]].to_numpy()}
    expected = row("y0 ~ 0 + root + t + B + (0 + root | pair)", scaled, "t + B", context=context)
    found = row("y0 ~ s(t, k=3) + offset(x) + (1 | pair) + weights(w)", data, "s(t)")
    assert found.statistic == pytest.approx(expected.statistic, rel=1e-6)


@pytest.mark.parametrize("drop", [GENES, "x"])
@pytest.mark.parametrize("unit", [1e-40, 1e40])
def test_the_weights_unit_the_order_and_rows_of_weight_zero_change_nothing(drop, unit):
    data, formula = with_weights(twins(3, genetic=3)), f"y0 {MODEL} + weights(w)"
    kept = data.index % 6 > 0
    other = data.assign(w=data.w * unit * kept).sample(frac=1, random_state=1)
    columns = ["estimate", "statistic", "n_obs"]
    expected = row(formula, data[kept], drop)[columns].tolist()
    assert row(formula, other, drop)[columns].tolist() == pytest.approx(expected, rel=1e-6)
