"""Each outcome gets its own test, and bad arguments are refused."""

import re

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.matrices.errors.samples import ESTIMATED
from tests.methods.elr.dense import GENES, MODEL
from tests.methods.elr.samples import intervals, with_weights
from tests.scans.outcomes.samples import OUTCOMES, scan


@pytest.mark.parametrize(
    ("extra", "drop", "variance", "negative"),
    [
        ("", GENES, None, "keep"),
        ("+ C(site) + offset(x * t)", GENES, 0.5, "keep"),
        ("+ (1 | pair)", GENES, None, "drop"),
        ("+ (t | pair)", "(0 + t | pair)", 0.1, "keep"),
        ("+ C(site)", "x", None, "keep"),
        ("", "x + t", None, "keep"),
        ("+ weights(t) + offset(x * t)", GENES, 0.5, "keep"),
        ("+ weights(t * (t > 0.3)) + C(site)", "x", None, "keep"),
    ],
)
def test_each_outcome_gets_the_test_of_its_own_rows(gappy, extra, drop, variance, negative):
    before = gappy.copy()
    found = scan(gappy, drop, MODEL + extra, variance=variance, negative=negative)
    options = {"drop": drop, "variance": variance, "method": mt.ELR(negative=negative)}
    alone = pd.concat(mt.vctest(y + MODEL + extra, gappy, **options) for y in OUTCOMES)
    for column in ("estimate", "statistic", "p_value"):
        np.testing.assert_allclose(found.table[column], alone[column], rtol=1e-6)
    assert found.n_obs.tolist() == alone.n_obs.tolist()
    assert (found.table.p_adjusted >= found.table.p_value).all()
    assert (found.statistic, found.p_value) == (
        found.table.statistic.max(),
        found.table.p_adjusted.min(),
    )
    pd.testing.assert_frame_equal(gappy, before)


def test_a_coefficient_has_the_intervals_of_confint(gappy):
    found = scan(gappy, "x", level=0.9).table.iloc[2]
    alone = intervals(f"y2 {MODEL}", gappy, 0.9).loc["x"]
    assert [found.lower, found.upper] == pytest.approx([alone.lower, alone.upper], rel=1e-5)


@pytest.mark.parametrize("drop", [GENES, "x"])
def test_outcomes_without_a_test_are_named_and_change_no_other(gappy, drop):
    data = gappy.assign(flat=3.0, none=None, exact=2 * gappy.t, mz=gappy.y1.where(gappy.twin == 0))
    with pytest.warns(mt.MixtestWarning, match="no test: flat, none, exact, mz"):
        found = scan(data, drop, outcomes=[*OUTCOMES, "flat", "none", "exact", "mz"])
    assert found.table.iloc[6:, 1:].isna().all(axis=None)
    pd.testing.assert_frame_equal(found.table.head(6), scan(gappy, drop).table)
    assert len(found.windows(flagged_only=False)) == 8 + 7 + 6 + 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"formula": f"y0 {MODEL}"}, "left side"),
        ({"drop": None}, "drop="),
        ({"outcomes": "y0"}, "list of column names"),
        ({"outcomes": []}, "empty"),
        ({"outcomes": ["y0", "y00"]}, "no column 'y00'"),
        ({"outcomes": ["y0", "y0"]}, "2 times"),
        ({"outcomes": ["x"]}, "both an outcome"),
        ({"outcomes": ["word"]}, "word holds text"),
        ({"outcomes": ["huge"]}, "huge is infinite"),
        ({"outcomes": ["flat"]}, "No outcome can be tested"),
        ({"drop": f"{GENES} + (1 | pair:twin)"}, "one variance"),
        ({"formula": MODEL + "+ (1 | twin)"}, "crossed"),
        ({"multipliers": "t"}, "multipliers"),
        ({"draws": 0}, "draws"),
        ({"draws": 10**9}, "too many"),
        ({"level": 95}, "level"),
    ],
)
def test_refusals(gappy, options, message):
    with pytest.raises(mt.MixtestError, match=message):
        scan(gappy.assign(word="a", huge=np.inf, flat=1), **options)


@pytest.mark.parametrize(("drop", "scaled_drop"), [("x", "x"), ("(1 | pair)", "(0 + root | pair)")])
def test_weights_are_rows_scaled_by_hand(gappy, drop, scaled_drop):
    data = with_weights(gappy)
    scaled = data.assign(**{name: data[name] * data.root for name in [*OUTCOMES, "x"]})
    expected = scan(scaled, scaled_drop, "~ 0 + root + x + (0 + root | pair)")
    other = data.assign(w=1e9 * data.w).sample(frac=1, random_state=1)
    for given in (data, other):
        found = scan(given, drop, "~ x + (1 | pair) + weights(w)")
        pd.testing.assert_frame_equal(found.table, expected.table, rtol=1e-5)


def test_a_weight_of_zero_leaves_the_row_out_of_every_outcome(gappy):
    data, kept, formula = with_weights(gappy), gappy.index % 5 > 0, f"{MODEL} + weights(w)"
    found = scan(data.assign(w=data.w * kept, y1=data.y1.where(kept, np.inf)), GENES, formula)
    removed = scan(data[kept], GENES, formula)
    pd.testing.assert_frame_equal(found.table, removed.table)
    assert found.n_obs.equals(removed.n_obs) and "a weight of zero" in " ".join(found.notes)


def test_a_constant_outcome_has_no_test_with_weights_either(gappy):
    with pytest.warns(mt.MixtestWarning, match="no test: flat"):
        scan(gappy.assign(flat=3.0), GENES, f"{MODEL} + weights(t)", outcomes=["y1", "flat"])


@pytest.mark.parametrize("term", ESTIMATED)
def test_the_estimated_error_terms_are_refused_by_name(gappy, term):
    with pytest.raises(mt.MixtestError, match=rf"cannot allow for {re.escape(term)}\. .*vctest"):
        scan(gappy, "x", f"{MODEL} + weights(t) + {term}")
