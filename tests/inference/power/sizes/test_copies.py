"""A grown study is the one that the user would have written out."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.inference.power.samples import power, sample_size, trial


def written_out(subjects):
    plan = trial(subjects, 6)
    plan["room"] = 10 * plan.id + plan.t // 3
    plan["zygosity"] = np.where(plan.arm == "a", "MZ", "DZ")
    return plan.assign(item=plan.t, twin=plan.t // 3, n=5)


ARM = {"drop": "arm", "coefficients": {"arm[T.b]": 0.8}}


@pytest.mark.parametrize(
    ("formula", "arguments"),
    [
        ("y ~ arm + (1 | id) + (1 | room)", ARM | {"nuisance": [0.1, 1]}),
        ("y ~ t + (1 | id) + (1 | item)", {"drop": "t", "signal": "t", "nuisance": [1, 2]}),
        ("y ~ arm + ar1(t | id)", ARM | {"nuisance": {"ar1(t | id)": 0.6}}),
        ("y ~ additive(id, zygosity, person=twin)", {"ratio": 0.15}),
        (
            "y ~ s(t) + s(t, by=arm) + (1 | id)",
            {"drop": "s(t, by=arm)", "signal": "s", "nuisance": 1},
        ),
        ("cbind(k, n - k) ~ arm", ARM | {"family": "binomial", "baseline": -3}),
        ("y ~ (1 | id)", {"ratio": 0.2, "method": mt.SQT(reference="asymptotic"), "draws": 150}),
    ],
)
def test_copies_have_the_power_of_the_whole_table(formula, arguments):
    plan = written_out(20).assign(s=lambda d: 0.7 * np.sin(d.t) * (d.arm == "b"))
    arguments = {"draws": 600} | arguments
    row, table = (
        power(formula, plan, **arguments),
        sample_size(formula, plan[:12], sizes=20, **arguments),
    )
    assert 0.15 < row.power < 0.9 and table.n_obs[0] == 120
    error = np.hypot(row.power_error, table.power_error[0])
    assert table.power[0] == pytest.approx(row.power, abs=3.5 * error)


def test_codings_keep_the_meaning_that_the_table_gave_them():
    plan, formula = trial(2), "y ~ poly(t, 1) + (1 | id)"
    column = mt.design(formula, plan.assign(y=np.arange(8) ** 2)).fixed.iloc[:, 1]
    arguments = {"nuisance": 1, "sizes": [50, 100]}
    coded = sample_size(
        formula, plan, drop="poly(t, 1)", coefficients={column.name: 0.4}, **arguments
    )
    plain = sample_size(
        "y ~ x + (1 | id)", plan.assign(x=column), drop="x", coefficients={"x": 0.4}, **arguments
    )
    pd.testing.assert_frame_equal(coded, plain)


def test_the_truth_is_the_pilots_own_at_every_size():
    pilot, formula = mt.datasets.load("sleepstudy"), "Reaction ~ Days + (Days | Subject)"
    arguments = {
        "drop": "Days",
        "coefficients": {"Days": 2},
        "units": "Subject",
        "sizes": [90, 200],
    }
    variances, plan = mt.fit(formula, pilot).variances, pilot.drop(columns="Reaction")
    planned = sample_size(formula, plan[:10], variances=variances, **arguments)
    pd.testing.assert_frame_equal(sample_size(formula, pilot, **arguments), planned, atol=1e-5)


def test_a_size_that_lacks_an_arm_is_refused():
    with pytest.raises(mt.MixtestError, match=r"sizes= has 1.*arm\[T.b\]"):
        sample_size("y ~ arm", trial(2), sizes=[1, 10], **ARM)
