"""Which data and formulas are read as a trial, and which are refused."""

import pytest

import mixtest as mt
from tests.fitting.kernel.samples import DROP, FORMULA, gqlr, kernel, trial
from tests.methods.gqlr.samples import DATA, SCHEDULED


@pytest.mark.parametrize("call", [gqlr, kernel])
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (DATA.assign(arm=DATA.arm.mask(DATA.index == 0, "b")), "change arm: 0"),
        (DATA[(DATA.arm != "c") | (DATA.id < 6)], "arm c has too few subjects"),
        (DATA.assign(t=DATA.t.mask(DATA.arm == "c", 0.5)), "arm c has too few distinct times"),
        (DATA.assign(x=DATA.t**2), "x .*is a function of time"),
        (DATA.assign(x=3 * DATA.t), "x .*is a function of time"),
        (DATA.assign(x=DATA.t * (DATA.arm == "a")), "x .*is a function of time"),
        (SCHEDULED.assign(x=1.0 * (SCHEDULED.t == 0)), "x .*is a function of time"),
    ],
)
def test_bad_data(call, data, message):
    with pytest.raises(mt.MixtestError, match=message):
        call(data)


def test_other_spellings_of_the_same_question():
    data = trial(arms=2).assign(dose=lambda d: 5.0 * (d.arm == "a"), visit=lambda d: d.index % 2)
    expected = pytest.approx(gqlr(data).statistic)
    numeric = FORMULA.replace("arm", "dose")
    assert gqlr(data, formula=numeric, drop="s(t, by=dose)").statistic == expected
    assert gqlr(data, formula=FORMULA + " + t + arm", drop=DROP + " + arm").statistic == expected
    assert gqlr(data, formula=FORMULA.replace("(1 | id)", "(t | id/visit)")).statistic == expected
    alone = gqlr(data, formula=FORMULA.replace(" + (1 | id)", ""))
    assert alone.statistic == expected
    assert "each row counts as one" in alone.note
    assert gqlr(data.assign(id=data.index)).p_value == alone.p_value
