"""What a fit of counts or yes/no outcomes offers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special

import mixtest as mt
from tests.fitting.generalized.samples import FAMILIES, grouped

DATA = grouped(sizes=[10] * 25, slope=1)


@pytest.fixture(scope="module")
def fit():
    return mt.fit("y ~ s(t, k=3) + offset(x / 4) + (1 + t | id)", DATA, family="binomial")


def test_predictions_are_probabilities_unless_the_link_is_asked_for(fit):
    for random in (True, False):
        linear = fit.predict(random=random, scale="link")
        pd.testing.assert_series_equal(fit.predict(random=random), special.expit(linear))
        pd.testing.assert_series_equal(fit.predict(DATA, random=random, scale="link"), linear)
    with pytest.raises(mt.MixtestError, match="scale"):
        fit.predict(scale="odds")


def test_new_groups_get_no_effect_and_incomplete_rows_nothing(fit):
    new = pd.DataFrame({"t": [0.5, 0.5, np.nan], "x": 0.0, "id": [3, 99, 3]})
    found, population = fit.predict(new, scale="link"), fit.predict(new, random=False, scale="link")
    own = fit.random_effects().query("level == 3").estimate @ [1, 0.5]
    np.testing.assert_allclose(found - population, [own, 0, np.nan])


def test_the_tables_have_no_residual_and_the_summary_names_the_model(fit):
    assert "Residual" not in set(fit.variances.group)
    assert (fit.method, fit.dispersion) == ("ML", None)
    assert all(words in repr(fit) for words in ("binomial, logit link", "Laplace", "z value"))


def test_curves_are_plotted_on_the_link_scale(fit, plt):
    assert fit.plot().axes[0].get_ylabel() == "logit of the mean of y"
    with pytest.raises(mt.MixtestError, match="normal errors"):
        fit.plot_variogram()


def test_a_pickled_fit_still_works(fit):
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).curves(), fit.curves())


@pytest.mark.parametrize("kind", ["poisson", "negative_binomial"])
def test_simulated_counts_have_the_models_moments(kind):
    fit = mt.fit("y ~ (1 | id)", grouped(kind=kind, mean=1, spread=0.5), nodes=1, **FAMILIES[kind])
    draws, variance = fit.simulate(4000, rng=1).to_numpy(), fit.variances.estimate[0]
    mean = np.exp(fit.coefficients.estimate[0] + variance / 2)
    excess = np.exp(variance) * (1 + 1 / (fit.dispersion or np.inf)) - 1
    assert (draws.mean(), draws.var()) == pytest.approx((mean, mean + excess * mean**2), 0.03)


def test_simulated_successes_stay_within_their_trials():
    cbpp = mt.datasets.load("cbpp")
    fit = mt.fit("cbind(incidence, size - incidence) ~ (1 | herd)", cbpp, family="binomial")
    drawn = fit.simulate(rng=1)
    assert drawn.between(0, cbpp["size"]).all()
    assert drawn.max() > 1
    pd.testing.assert_series_equal(drawn, fit.simulate(rng=1))


def test_booleans_and_labels_are_outcomes_too():
    data = DATA.assign(flag=DATA.y == 1, word=np.where(DATA.y, "yes", "no"))
    found = [mt.fit(f"{y} ~ (1 | id)", data, family="binomial") for y in ("y", "flag", "word")]
    assert len({one.coefficients.estimate[0] for one in found}) == 1


def test_a_long_fit_can_show_progress(capsys):
    mt.fit("y ~ (1 | id)", DATA, family="binomial", progress=True)
    assert "fit" in capsys.readouterr().err


def test_the_other_fits_take_a_scale_too():
    kernel = mt.fit("y ~ s(t) + (1 | id)", DATA, family="binomial", method="kernel", link="probit")
    np.testing.assert_allclose(
        special.ndtr(kernel.predict(DATA, scale="link")), kernel.predict(DATA)
    )
    normal = mt.fit("x ~ t + (1 | id)", DATA)
    pd.testing.assert_series_equal(normal.predict(scale="link"), normal.predict())
