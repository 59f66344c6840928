"""Each outcome's test against vctest, and the outcomes that have none."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mixtest as mt
from benchmarks.calibration.studies import size_outcomes
from tests.methods.elr.dense import GENES, MODEL, twins
from tests.scans.outcomes.rlrt.samples import one_by_one, scan, with_gaps


@pytest.mark.parametrize(
    ("formula", "drop"),
    [
        (MODEL, GENES),
        (f"{MODEL} + (1 | pair)", "(1 | pair)"),
        ("~ x + (1 + t || pair) + weights(w) + offset(t)", "(0 + t | pair)"),
        ("~ (1 + t | pair) + (1 | site)", "(1 | site)"),
        ("~ s(t, k=4) + (1 | pair)", "(1 | pair)"),
        ("~ t + s(t, k=4) + (1 | pair)", "s(t, k=4)"),
    ],
)
def test_statistics_and_estimates_are_vctests(formula, drop):
    data = with_gaps(twins(1, genetic=0.5, outcomes=6))
    row = np.arange(len(data))
    data = data.assign(w=row % 4, site=row % 6, x=data.x.mask(row == 3))
    data["y0"] += np.sin(3 * data.t) + 0.3 * data.site
    names = ["y0", "y1", "y2", "y3"]
    found = scan(data, drop, formula, outcomes=names)
    expected = one_by_one(data, drop, formula, names)
    assert expected.statistic.max() > 0
    assert_allclose(found.table.statistic, expected.statistic, atol=1e-7)
    assert_allclose(found.table.estimate, expected.estimate, rtol=1e-6, atol=1e-9)
    assert found.n_obs.tolist() == expected.n_obs.tolist()
    assert (found.table.p_adjusted >= found.table.p_value).all()


def test_a_small_unbalanced_design_with_two_modes_gets_the_best():
    data = size_outcomes.groups(np.random.default_rng(3), [1, 1, 2, 12, 15], 40, 0.0)
    names, question = data.columns[2:], ("(1 | id)", "~ (1 | id)")
    found, expected = scan(data, *question, outcomes=names), one_by_one(data, *question, names)
    assert_allclose(found.table.statistic, expected.statistic, atol=1e-7)
    assert_allclose(found.table.p_value, expected.p_value, rtol=1e-9)


def test_outcomes_without_a_test_are_named_with_the_reason():
    data = twins(2, outcomes=6)
    data = data.assign(y0=3.0, y1=np.nan, y2=data.y2.mask(data.duplicated("pair")), y3=data.pair**2)
    with pytest.warns(mt.MixtestWarning, match="No test") as caught:
        found = scan(data, "(1 | pair)", "~ (1 | pair)")
    reasons = ("y0.*constant", "y1.*missing", "y2.*cannot be told apart", "y3.*exactly")
    for warning, reason in zip(caught, reasons, strict=True):
        assert re.search(reason, str(warning.message))
    assert found.table.iloc[:4, 1:].isna().all(axis=None)
    rest = scan(data, "(1 | pair)", "~ (1 | pair)", outcomes=["y4", "y5"])
    assert_allclose(found.table.p_adjusted[4:], rest.table.p_adjusted)
    assert found.windows(2, flagged_only=False).p_adjusted[:3].tolist() == [1, 1, 1]
    with pytest.raises(mt.MixtestError, match="No outcome can be tested. For y0: It is constant"):
        scan(data, outcomes=["y0", "y1"])


def test_outcomes_that_are_not_normal_are_named():
    data = twins(3, pairs=80, outcomes=6)
    assert not any("normal" in note for note in scan(data).notes)
    notes = scan(data.assign(y1=np.exp(data.y1), y4=data.y4**3)).notes
    assert any(note.startswith("For y1: The residuals are not") and "y4" in note for note in notes)


def test_variables_of_the_caller_serve_outcomes_with_gaps():
    data = with_gaps(twins(4, outcomes=6))
    outside = scan(data.drop(columns="x"), context={"x": data.x.to_numpy()})
    assert_allclose(outside.table.iloc[:, 1:], scan(data).table.iloc[:, 1:])


def test_what_an_outcomes_own_rows_change_in_the_model_is_noted():
    hour = np.arange(96.0) % 24
    y = np.random.default_rng(0).normal(size=96)
    data = {"hour": hour, "all": y, "early": np.where(hour < 12, y, np.nan)}
    asked = {"outcomes": ["all", "early"], "drop": "s(hour)", "method": "rlrt", "rng": 1}
    notes = mt.scan_outcomes('~ s(hour, bs="cc")', data, **asked).notes
    (own,) = (note for note in notes if note.startswith("For early"))
    assert "a cycle of 11" in own
