"""What the test of equal curves refuses, and what it notes."""

import pytest

import mixtest as mt
from tests.fitting.kernel.samples import DROP, FORMULA, gqlr, kernel, trial
from tests.methods.gqlr.samples import DATA


@pytest.mark.parametrize(
    ("formula", "drop", "message"),
    [
        (FORMULA, "(1 | id)", "only whether"),
        (FORMULA, DROP + " + x", "only whether"),
        (FORMULA, DROP + " + (1 | id)", "only whether"),
        (FORMULA + " + arm", DROP, "stays in it"),
        (FORMULA + " + s(x)", DROP, "one smooth of time"),
        (FORMULA + " + (1 | rater)", DROP, "crossed"),
        ("y ~ s(t) + s(t, by=x)", "s(t, by=x)", "numeric by"),
    ],
)
def test_other_hypotheses(formula, drop, message):
    with pytest.raises(mt.MixtestError, match=message):
        gqlr(DATA.assign(rater=DATA.index % 7), formula=formula, drop=drop)


def test_what_leaves_nothing_to_test():
    with pytest.raises(mt.MixtestError, match="does not overlap"):
        gqlr(DATA.assign(t=DATA.t + 2 * (DATA.arm == "a")))
    with pytest.raises(mt.MixtestError, match="exactly"):
        gqlr(DATA.assign(y=DATA.x + DATA.t))
    with pytest.raises(mt.MixtestError, match="predict every outcome"):
        gqlr(DATA.assign(y=DATA.x > 0), "binomial")
    with pytest.raises(mt.MixtestError, match="at one time"):
        gqlr(DATA.round({"t": 1}), correlation="ar1")


def test_notes():
    assert gqlr(DATA, draws=199).note == ""
    short = DATA[(DATA.arm != "b") | (DATA.t < 0.6)]
    assert "time ranges differ (t: b covers" in gqlr(short).note
    assert "time ranges differ" in kernel(short).notes[0]
    assert "only 5 subjects" in gqlr(trial(subjects=15)).note
