"""The generalized F against the ANOVA, the t test and generalized least squares."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixtest as mt
from tests import dense

DATA = dense.simulated(groups=14)


def test_a_split_plot_matches_its_anova():
    rng = np.random.default_rng(3)
    plot, sub = np.divmod(np.arange(36), 3)
    y = 2 * rng.normal(size=12)[plot] + rng.normal(size=36) + plot % 3
    data = pd.DataFrame({"y": y, "plot": plot, "whole": plot % 3, "sub": sub})
    exact = stats.f_oneway(*y.reshape(4, 3, 3).mean(axis=2).T).pvalue
    formula, methods = (
        "y ~ C(whole) + C(sub) + (1 | plot)",
        ["auto", mt.GeneralizedF(reference="bootstrap")],
    )
    default, drawn = mt.vctest(formula, data, drop="C(whole)", method=methods, rng=1).itertuples()
    assert default.reference.startswith("kenward_roger")
    assert default.p_value == pytest.approx(exact)
    assert drawn.p_value == pytest.approx(exact, abs=4 * drawn.p_error)


def test_f_without_random_terms_is_the_t_test():
    row, line = mt.vctest("y ~ t", DATA, drop="t", rng=1).iloc[0], stats.linregress(DATA.t, DATA.y)
    assert row.estimate == pytest.approx(line.slope)
    assert row.p_value == pytest.approx(line.pvalue, abs=4 * row.p_error)


def test_given_ratios_give_the_generalized_least_squares_f():
    formula, matrix = "y ~ x + (1 + t | id)", np.array([[1, 0.2], [0.2, 0.5]])
    design = dense.design_of(formula, DATA)
    covariance = dense.covariance(design.components, [matrix], len(DATA))
    null, full = (
        DATA.y @ dense.residual_former(design.fixed.matrix[:, :p], covariance) @ DATA.y
        for p in (1, 2)
    )
    row = mt.vctest(
        formula, DATA, drop="x", method=mt.GeneralizedF({"(t|id)": matrix}), rng=1
    ).iloc[0]
    assert row.statistic == pytest.approx(len(DATA) * (null / full - 1))
    with pytest.raises(mt.MixtestError, match="2 by 2"):
        mt.vctest(formula, DATA, drop="x", method=mt.GeneralizedF(1.0))
