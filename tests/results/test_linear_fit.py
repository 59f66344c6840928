"""What a fit offers: predictions, simulations, plots and its summary."""

import pickle

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests import dense

DATA = dense.simulated(groups=25)
SLEEP = mt.datasets.load("sleepstudy")


@pytest.mark.parametrize(
    "right",
    [
        "poly(x, 2) + arm * center(t) + offset(x) + (1 + t | id)",
        "C(rater, Sum) + bs(x, df=4) + s(t, k=4) + s(t, by=arm, k=3) + (1 | school/id)",
        "x + s(t) + s(t, by=x) + (arm || school) + homdiag(0 + arm | id)",
    ],
)
def test_some_rows_predict_as_they_were_fitted(right):
    fit = mt.fit(f"y ~ {right}", DATA)
    some = DATA[DATA.arm == "b"].tail(4).drop(columns="y")
    for random in (True, False):
        expected = fit.predict(random=random)[some.index]
        pd.testing.assert_series_equal(fit.predict(some, random=random), expected)


def test_new_groups_missing_values_and_unseen_levels():
    fit = mt.fit("y ~ arm + t + (1 + t | id)", DATA)
    new = pd.DataFrame({"arm": "a", "t": [1.0, 1.0, np.nan], "id": [3, 999, 3]})
    mean = fit.predict(new.drop(columns="id"), random=False)
    own = fit.random_effects().query("level == 3").estimate.sum()
    np.testing.assert_allclose(fit.predict(new), mean + np.array([own, 0, np.nan]))
    with pytest.raises(mt.MixtestError, match="not seen: z"):
        fit.predict(new.assign(arm="z"))


def test_new_dates_count_from_the_fits_first_day():
    dated = DATA.assign(t=pd.Timestamp("2020-01-01") + pd.to_timedelta(DATA.t, "D"))
    fit = mt.fit("y ~ s(t)", dated)
    np.testing.assert_allclose(fit.predict(dated.tail(3)), fit.predict().tail(3))


def test_random_effects_match_lme4():
    effects = mt.fit("Reaction ~ Days + (Days | Subject)", SLEEP).random_effects()
    first = effects[effects.level.astype(str) == "308"]
    np.testing.assert_allclose(first.estimate, [2.2586, 9.1990], atol=1e-3)


def test_simulations_have_the_fitted_covariance():
    fit = mt.fit("Reaction ~ Days + (Days | Subject)", SLEEP)
    intercept, slope, covariance, residual = fit.variances.estimate
    draws = fit.simulate(3000, rng=1).sub(fit.predict(random=False), axis=0).to_numpy()
    first, last = draws[::10].ravel(), draws[9::10].ravel()
    expected = [
        intercept + residual,
        intercept + 9 * covariance,
        intercept + 18 * covariance + 81 * slope + residual,
    ]
    # 54,000 pairs give these moments a relative standard error of at most 1.6%.
    np.testing.assert_allclose(
        [first.var(), np.mean(first * last), last.var()], expected, rtol=0.05
    )
    pd.testing.assert_series_equal(fit.simulate(rng=2), fit.simulate(rng=2))


def test_the_summary_reads_like_lme4s():
    text = " ".join(str(mt.fit("Reaction ~ Days + (Days | Subject)", SLEEP)).split())
    assert "Subject Intercept 612.09 24.74 Days 35.072 5.922 0.07 Residual 654.94 25.59" in text
    assert "Days 10.4673 1.546 6.77" in text


@pytest.mark.parametrize("right", ["s(t) + s(t, by=arm)", "t + (1 + t | id)"])
def test_plots_have_labelled_axes(right):
    axes = mt.fit(f"y ~ {right}", DATA).plot().axes
    assert len(axes) == 2 and all(panel.get_xlabel() and panel.get_ylabel() for panel in axes)


def test_a_fit_can_be_pickled():
    fit = mt.fit("y ~ C(arm) + np.log(t) + poly(x, 2) + s(t) + (1 | id)", DATA)
    pd.testing.assert_series_equal(pickle.loads(pickle.dumps(fit)).predict(DATA), fit.predict())
