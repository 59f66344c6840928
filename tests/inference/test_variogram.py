"""The variogram against every pair of rows."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.fitting.errors.dense import of_fit, visits

DATA = visits(3, subjects=60)


def drawn(figure):
    fitted, observed = figure.axes[0].lines[:2]
    return fitted.get_xdata(), observed.get_ydata().astype(float), fitted.get_ydata()


@pytest.mark.parametrize(
    ("terms", "by"),
    [
        ("(t | id) + ar1(visit | id) + spread(t) + weights(w)", None),
        ("(1 | rater) + unstructured(visit | id)", None),
        ("(1 | school) + (visit || id)", None),
        ("t + exchangeable(id) + visit", "visit | id"),
    ],
)
def test_both_curves_are_means_over_the_pairs_of_a_lag(terms, by, plt):
    fit = mt.fit(f"y ~ x + {terms}", DATA)
    matrix = of_fit(fit) * fit.variances.estimate.iloc[-1]
    rest, visit = (DATA.y - fit.predict(random=False)).to_numpy(), DATA.visit.to_numpy()
    i, j = np.nonzero(
        (DATA.id.to_numpy()[:, None] == DATA.id.to_numpy()) & (visit[:, None] < visit)
    )
    pairs = {
        "observed": (rest[i] - rest[j]) ** 2,
        "fitted": matrix[i, i] + matrix[j, j] - 2 * matrix[i, j],
    }
    expected = pd.DataFrame(pairs).groupby(visit[j] - visit[i]).mean() / 2
    lags, observed, fitted = drawn(fit.plot_variogram(by))
    np.testing.assert_allclose(np.c_[lags, observed, fitted], expected.reset_index())


def test_irregular_lags_are_binned_and_a_fit_without_effects_plots_it(plt):
    figure = mt.fit("y ~ x + ar1(t | id)", DATA).plot()
    assert len(drawn(figure)[0]) == 15
    assert figure.axes[0].get_xlabel() == "lag in t"


@pytest.mark.parametrize(
    ("by", "message"),
    [(None, "which column is time"), ("t | id", "does not use t"), ("x |", "Cannot read")],
)
def test_a_time_that_is_not_known_is_refused(by, message):
    with pytest.raises(mt.MixtestError, match=message):
        mt.fit("y ~ x + (1 | id)", DATA).plot_variogram(by)
