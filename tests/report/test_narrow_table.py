"""The verbs' other tables print in 80 columns, with their figures in sight."""

import re

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.report.samples import LONG, SLEEP


def check_in_sight(table, columns):
    """The header and the first row's figures are on lines of at most 80 characters."""
    lines = str(table).splitlines()
    assert max(map(len, lines)) <= 80
    assert set(columns) <= set(lines[0].split())
    printed = [float(text) for text in re.findall(r"(?<=\s)-?\d[\d.]*(?:e[-+]\d+)?\b", str(table))]
    for value in table.iloc[0][columns]:
        assert np.isclose(printed, value, rtol=0.05).any()


def test_intervals_and_a_fits_tables():
    formula = f"Reaction ~ s({LONG}) + ({LONG} | Subject)"
    intervals, fit = mt.confint(formula, SLEEP), mt.fit(formula, SLEEP)
    check_in_sight(intervals, ["estimate", "lower", "upper"])
    assert str(intervals).count("not normal") == 1
    check_in_sight(fit.variances, ["estimate"])
    check_in_sight(fit.coefficients, ["estimate", "std_error"])
    check_in_sight(fit.random_effects(), ["estimate"])
    check_in_sight(fit.curves(), ["at", "estimate", "std_error", "lower", "upper"])
    assert max(map(len, str(fit).splitlines())) <= 80
    short = intervals.loc[[0], ["estimate", "lower"]]
    assert repr(short) == repr(pd.DataFrame(short))


def test_close_figures_stay_apart():
    fit = mt.fit(f"Reaction ~ s(I(2019 + {LONG} / 9))", SLEEP)
    assert "2019.25" in str(fit.curves(5))


@pytest.mark.filterwarnings("ignore:The study is small")
def test_scans():
    people, dosages = mt.datasets.simulate_family_study(8, rng=1)
    dosages = dosages.iloc[:, :4].add_prefix(LONG)
    formula = "logsbp ~ sex + bmi + age + marker + marker:age + marker:sex + (1 | family)"
    markers = mt.scan_markers(formula, people, markers=dosages, id="person", rng=1)
    check_in_sight(markers.table, ["n_obs", "statistic", "p_value"])
    names = [f"{LONG}{j}" for j in range(4)]
    wide = people.assign(
        **{name: people.logsbp + j * people.sex.eq(people.sex[0]) for j, name in enumerate(names)}
    )
    outcomes = mt.scan_outcomes("~ age + (1 | family)", wide, outcomes=names, drop="age", draws=99)
    check_in_sight(outcomes.table, ["estimate", "statistic", "p_adjusted", "lower", "upper"])
    check_in_sight(outcomes.windows(2, flagged_only=False), ["statistic", "score", "p_adjusted"])
    for scan in (markers, outcomes):
        assert max(map(len, str(scan).splitlines())) <= 80
