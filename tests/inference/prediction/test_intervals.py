import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from benchmarks.calibration.studies.predictions import Coverage, gaussian
from tests.dense import kinship
from tests.fitting.errors.dense import visits

DATA = visits(1, subjects=24, missed=0.1)
FULL = "y ~ x + (1 + t | id) + (1 | rater) + spread(t) + weights(w) + ar1(t | id)"
KINDS = ["confidence", "prediction"]


@pytest.fixture(scope="module")
def fit():
    return mt.fit(FULL, DATA)


@pytest.mark.parametrize("interval", KINDS)
@pytest.mark.parametrize("random", [True, False])
def test_the_fitted_rows_are_like_any_others(fit, interval, random):
    table = fit.predict(interval=interval, random=random)
    assert list(table.columns) == ["estimate", "lower", "upper"]
    np.testing.assert_allclose(table.estimate, fit.predict(random=random))
    pd.testing.assert_frame_equal(table, fit.predict(DATA, interval=interval, random=random))
    assert max(map(len, repr(table).splitlines())) <= 80
    assert "<table" in table._repr_html_()


def test_a_new_group_is_the_same_by_its_label_or_without_one(fit):
    new = DATA[:6].assign(id=-1, rater=-1)
    without = fit.predict(new.drop(columns=["id", "rater"]), interval="prediction", random=False)
    pd.testing.assert_frame_equal(fit.predict(new, interval="prediction"), without)
    population = fit.predict(new, interval="confidence", random=False)
    own = fit.predict(new, interval="confidence")
    assert (population.upper < own.upper).all()
    assert (own.upper < without.upper).all()


def test_incomplete_rows_get_no_numbers(fit):
    new = DATA[:4].assign(x=[np.nan, 1, 1, 1], w=[1, np.nan, 0, 1])
    given = new.copy()
    assert fit.predict(new, interval="prediction").upper.isna().tolist() == [1, 1, 1, 0]
    assert fit.predict(new, interval="confidence").upper.isna().tolist() == [1, 0, 0, 0]
    assert fit.predict(new[:1], interval="prediction").isna().all(axis=None)
    pd.testing.assert_frame_equal(new, given)


def test_a_fit_that_gave_intervals_still_pickles(fit):
    table = fit.predict(interval="prediction")
    again = pickle.loads(pickle.dumps(fit)).predict(interval="prediction")
    pd.testing.assert_frame_equal(again, table)


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.integers(0, 2**32 - 1), st.floats(-6, 6), st.floats(-3, 3))
def test_order_labels_and_units_change_nothing(fit, seed, power, time_power):
    def changed(rows):
        labels = np.random.default_rng(seed).permutation(100)[rows.id].astype(str)
        rows = rows.assign(y=(rows.y + 5) * 10**power, t=rows.t * 10**time_power, id=labels)
        return rows.sample(frac=1, random_state=seed)

    new = DATA[:20].assign(t=DATA.t[:20] + 0.3, id=DATA.id[:20] + 4)
    other = mt.fit(FULL, changed(DATA))
    for interval in KINDS:
        found = other.predict(changed(new), interval=interval).loc[new.index] / 10**power - 5
        np.testing.assert_allclose(found, fit.predict(new, interval=interval), atol=2e-3)
    normalized = other.residuals("normalized").loc[DATA.index]
    np.testing.assert_allclose(normalized, fit.residuals("normalized"), atol=1e-4)
    np.testing.assert_allclose(other.r_squared(), fit.r_squared(), atol=1e-5)


def test_seeded_intervals_cover():
    measure, found = Coverage("y ~ t + (1 | id)"), []
    for generator in np.random.default_rng(0).spawn(40):
        found.append(measure(gaussian(generator, 90, intercept=1), generator))
    rates = pd.DataFrame(found).drop(columns="population").mean()
    assert rates.between(0.925, 0.975).all()  # three standard errors


@pytest.mark.parametrize(
    ("formula", "change", "words"),
    [
        (
            "y ~ x + weights(w)",
            {"w": None},
            r"column 'w' for weights\(w\). Add it to the new rows\.",
        ),
        ("y ~ x + ar1(t | id)", {"id": None}, "column 'id' .* or use random=False"),
        ("y ~ x + spread(arm)", {"arm": "c"}, "arm has levels that the fit has not seen"),
        ("y ~ x + unstructured(half | id:I(visit %/% 2))", {"half": 7}, "for the visits 7"),
        ("y ~ x + arma(visit | id, q=1)", {"visit": 0.5}, "only at whole lags"),
        ("y ~ x + (1 | gr(id, cov=K))", {"id": 99}, "may be related"),
    ],
)
def test_what_a_new_response_cannot_do_without(formula, change, words):
    fit = mt.fit(formula, DATA, context={"K": kinship(24)})
    with pytest.raises(mt.MixtestError, match=words):
        fit.predict(DATA[:3].assign(**change).dropna(axis=1), interval="prediction")


def test_a_new_pair_of_twins_has_an_interval_and_a_third_twin_has_none():
    rng, (pair, twin, _) = np.random.default_rng(0), np.indices((60, 2, 2)).reshape(3, -1)
    data = pd.DataFrame({"pair": pair, "twin": twin, "zygosity": np.where(pair % 2, "MZ", "DZ")})
    data["y"] = rng.normal(size=60)[pair] + rng.normal(size=len(pair))
    fit = mt.fit("y ~ additive(pair, zygosity, person=twin)", data[2:])
    table = fit.predict(data[2:4].assign(pair=[0, 100]), interval="confidence")
    assert np.diff(table.upper - table.lower) > 0
    with pytest.raises(mt.MixtestError, match="may be related"):
        fit.predict(data[4:5].assign(twin=2), interval="confidence")


def test_moments_and_kernels_say_what_they_lack():
    moments = mt.fit("y ~ s(t) + (1 | id)", DATA, method="moments", rng=1, draws=20)
    grid, band = {"t": moments.curves(5)["at"]}, moments.curves(5)[["estimate", "lower", "upper"]]
    np.testing.assert_allclose(moments.predict(grid, interval="confidence", random=False), band)
    for options in ({"interval": "confidence"}, {"interval": "prediction", "random": False}):
        with pytest.raises(mt.MixtestError, match="A fit by moments"):
            moments.predict(**options)
    with pytest.raises(mt.MixtestError, match="A kernel fit takes no interval"):
        mt.fit("y ~ s(t) + (1 | id)", DATA, method="kernel").predict(interval="confidence")


def test_a_variance_of_zero_is_noted():
    fit = mt.fit("Yield ~ (1 | Batch)", mt.datasets.load("dyestuff2"))
    assert "finds no variance" in repr(fit.predict(interval="confidence"))


@pytest.mark.parametrize("option", [{"interval": "both"}, {"level": 95}, {"scale": "log"}])
def test_bad_options_are_named(fit, option):
    with pytest.raises(mt.MixtestError, match=next(iter(option))):
        fit.predict(**{"interval": "confidence"} | option)


@pytest.mark.parametrize(
    ("term", "rule"), [("(1 | Subject)", None), ("unstructured(age | Subject)", "kenward_roger")]
)
def test_the_populations_mean_has_the_interval_of_its_coefficient(term, rule):
    fit = mt.fit(f"distance ~ age + {term}", mt.datasets.load("orthodont"))
    found = fit.predict({"age": [0]}, interval="confidence", random=False)
    np.testing.assert_allclose(found, fit.tidy(rule)[list(found)][:1], rtol=1e-6)


def test_a_row_in_an_empty_cell_has_no_interval():
    with pytest.warns(mt.MixtestWarning):
        gappy = mt.fit("y ~ arm * C(half) + (1 | id)", DATA[(DATA.arm == "a") | (DATA.half == 0)])
    new = {"arm": ["a", "b"], "half": [1, 1]}
    with pytest.warns(mt.MixtestWarning, match=r"index 1\. .* empty cells of arm:C\(half\)"):
        table = gappy.predict(new, random=False, interval="confidence")
    assert table.isna().sum(axis=1).tolist() == [0, 3]


def test_a_new_count_is_no_surer_than_its_mean():
    rng, group = np.random.default_rng(0), np.arange(6).repeat(8)
    data = {"g": group, "k": rng.poisson(150 * np.exp(0.4 * rng.normal(size=6)[group]))}
    counts = mt.fit("k ~ (1 | g)", data, family="poisson")
    mean, new = (counts.predict({"g": [9]}, interval=kind).iloc[0] for kind in KINDS)
    assert new.lower < mean.lower < mean.upper < new.upper


def test_a_new_share_needs_its_trials_and_not_its_successes():
    data = DATA.assign(n=20, k=np.random.default_rng(0).binomial(20, 0.3, len(DATA)))
    shares = mt.fit("cbind(k, n - k) ~ x", data, family="binomial")
    without, missing = (
        shares.predict({"x": [0], "n": [20]} | more, interval="prediction")
        for more in ({}, {"k": [np.nan]})
    )
    pd.testing.assert_frame_equal(missing, without)
    with pytest.raises(mt.MixtestError, match="Add 'n' to the new rows"):
        shares.predict({"x": [0]}, interval="prediction")
