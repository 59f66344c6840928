"""The tables of a fit against those of R's packages, and which fits have them."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.inference.fixed.samples import trial

DATA = trial()
CASES = list(
    map(json.loads, (Path(__file__).parent / "fixed_effects.jsonl").read_text().splitlines())
)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['call']}-{case['source']}")
def test_the_table_is_that_of_the_peer(case):
    data = mt.datasets.load("cbpp") if "herd" in case["formula"] else DATA
    table = getattr(mt.fit(case["formula"], data, **case["fit"]), case["call"])(**case["args"])
    for column, expected in case["expect"].items():
        np.testing.assert_allclose(table[column], expected, rtol=1e-4, err_msg=column)


def test_the_mmrms_interaction_is_that_of_mmrm():
    fit = mt.fit("y ~ arm * visit + x + unstructured(visit | id)", DATA)
    row = fit.anova("kenward_roger").iloc[-1]
    assert (row.den_df, row.statistic) == pytest.approx((24.478546, 0.7328397), rel=1e-5)
    assert fit.anova().statistic.iloc[-1] == pytest.approx(0.8890975, rel=1e-5)


def test_every_table_has_its_columns_prints_narrowly_and_pickles():
    data = DATA.rename(columns={"arm": "the_randomised_treatment"})
    fit = mt.fit("y ~ the_randomised_treatment * visit + (1 | id)", data)
    tests = ["estimate", "std_error", "df", "statistic", "p_value", "lower", "upper"]
    for table, columns in [
        (fit.tidy(), ["term", *tests]),
        (fit.anova(), ["term", "num_df", "den_df", "statistic", "p_value"]),
        (fit.means("visit"), ["visit", "estimate", "std_error", "df", "lower", "upper"]),
        (fit.contrasts("visit", adjust="holm"), ["contrast", *tests]),
    ]:
        assert isinstance(table, pd.DataFrame)
        assert table.columns.tolist() == columns
        assert max(map(len, str(table).splitlines())) <= 80
        assert "<table" in table._repr_html_()
        assert "Satterthwaite" in table._repr_html_()
        assert str(pickle.loads(pickle.dumps(table))) == str(table)
    assert max(map(len, str(fit).splitlines())) <= 80
    assert str(pickle.loads(pickle.dumps(fit))) == str(fit)


def test_changing_a_table_changes_no_later_one():
    fit = mt.fit("y ~ arm + (1 | id)", DATA)
    before, table = str(fit), fit.tidy()
    table.loc[0, ["term", "estimate"]] = "other", 0.0
    assert str(fit) == before


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ x + (1 | id)", {"method": "moments", "rng": 1}),
        ("y ~ x + s(I(t + rater / 7)) + (1 | id)", {"method": "kernel"}),
        ("I(y > 1) ~ x + (1 | id)", {"family": "binomial"}),
    ],
)
def test_other_fits_are_asymptotic_alone(formula, options):
    fit = mt.fit(formula, DATA, **options)
    table = fit.tidy()
    assert np.isinf(table.df).all()
    np.testing.assert_allclose(table.upper - table.estimate, 1.959964 * fit.coefficients.std_error)
    with pytest.raises(mt.MixtestError, match="only df='asymptotic'"):
        fit.tidy("satterthwaite")
    if options.get("method") == "kernel":
        with pytest.raises(mt.MixtestError, match=r"kernel fit has no means\(\)"):
            fit.means("x")
    elif options.get("method") == "moments":
        with pytest.raises(mt.MixtestError, match=r"moments has no anova\(\)"):
            fit.anova()
    else:
        assert fit.anova().p_value[0] == pytest.approx(table.p_value[1])


def test_bad_options():
    fit = mt.fit("y ~ x + (1 | id)", DATA, method="ml")
    with pytest.raises(mt.MixtestError, match="needs a REML fit"):
        fit.tidy("kenward_roger")
    with pytest.raises(mt.MixtestError, match="df='residual' is not known"):
        fit.tidy("residual")
    with pytest.raises(mt.MixtestError, match="type=1 is not known"):
        fit.anova(type=1)


def test_a_doubt_about_the_fit_stands_under_its_tables():
    formula = "cbind(incidence, size - incidence) ~ C(period) + (1 | herd)"
    fit = mt.fit(formula, mt.datasets.load("cbpp"), family="binomial")
    assert "overdispersed" in str(fit.anova())
    assert str(fit).count("overdispersed") == 1


def test_a_table_too_wide_for_its_words_hides_no_column():
    data = DATA.assign(day=pd.Timestamp("2024-01-01") + pd.to_timedelta(DATA.t, "D"))
    fit = mt.fit("y ~ arm * day + visit:x + (1 | id)", data)
    table = fit.contrasts("arm", by=["day", "visit", "x"], adjust="none")
    assert all(name in str(table) for name in table.columns)
    assert max(map(len, f"{table}\n{table[:0]}".splitlines())) <= 80
