"""The references of the test, and its large-sample power."""

import pickle

import joblib
import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from mixtest.fitting.kernel.common_curve import CommonCurve
from mixtest.fitting.kernel.working_correlation import Correlation
from mixtest.methods.gqlr.resampling import Stratified
from mixtest.methods.gqlr.statistic import Statistic
from mixtest.methods.gqlr.wild import Parts, wild_law
from mixtest.verbs.question import ask
from mixtest.workers import Run
from tests.fitting.kernel import dense
from tests.fitting.kernel.samples import DROP, FORMULA, arrays, gqlr, trial


@pytest.mark.parametrize("scaled", [True, False])
@pytest.mark.parametrize("rho", [None, 0.4])
def test_wild_draws_are_the_statistics_of_flipped_data_with_the_bias_added(rho, scaled):
    data = trial().assign(t=lambda d: d.t.round(1), y=lambda d: d.y + 3 * np.sin(9 * d.t))
    statistic = Statistic(0.5, Correlation.given("exchangeable", rho), ratio=False, scaled=scaled)
    working = statistic.working(arrays(data))
    comparison, common = statistic.comparison(working), CommonCurve.of(working)
    law = wild_law("", comparison, working, common, Parts.of(comparison, working, common))
    signs = 2 * np.random.default_rng(1).integers(2, size=(36, 3), dtype=bool)[data.id] - 1

    inverse = np.linalg.inv(dense.correlation(data, rho or 0, 0))

    def gain_and_variance(y):
        pooled, arms = dense.both_residuals(data, y, 0.5)
        return (pooled @ inverse @ pooled - arms @ inverse @ arms) / 2, np.mean(arms**2)

    y, rough = data.y.to_numpy(), np.eye(len(data))
    rough -= dense.smoother(data.t.to_numpy(), common.smoother.bandwidth)
    residuals = dense.both_residuals(data, y, common.smoother.bandwidth)[0]
    (gain, variance), (flat_gain, flat_variance) = map(gain_and_variance, (y, rough @ residuals))
    errors = residuals / rough.diagonal() ** 0.6
    flipped = [np.divide(*gain_and_variance(rough @ rough @ (errors * s))) for s in signs.T]
    expected = (np.array(flipped) * flat_variance + gain - flat_gain) / (variance if scaled else 1)
    np.testing.assert_allclose(law.draw(np.random.default_rng(1), 3), expected)


def test_stratified_draws_are_whole_subjects_of_each_arm():
    whole = arrays(trial().sample(frac=0.8, random_state=1))
    drawn = Stratified(None, whole).resample(np.random.default_rng(1))

    def subjects(one):
        rows = [one.subjects == subject for subject in range(one.subject_count)]
        return {(one.arms[own][0], *sorted(one.response[own])) for own in rows}

    assert subjects(drawn) < subjects(whole)
    assert np.array_equal(np.bincount(drawn.subject_arms), np.bincount(whole.subject_arms))


@pytest.mark.parametrize(
    ("family", "reference"),
    [("gaussian", name) for name in ("wild", "stratified", "bootstrap", "permutation")]
    + [("binomial", name) for name in ("wild", "bootstrap", "permutation")]
    + [("poisson", "wild"), ("poisson", "bootstrap")],
)
def test_references_tell_equal_from_different_curves(family, reference):
    equal, different = (
        gqlr(trial(family, 60, effect=effect, seed=1), family, reference=reference, draws=39)
        for effect in (0, 2.5)
    )
    assert equal.p_value > 0.05
    assert different.p_value == 1 / 40
    assert equal.reference.startswith(reference)


def test_default_p_values_are_uniform_with_correlated_rows():
    found = [
        gqlr(trial(seed=seed), bandwidth="gcv", draws=99, rng=seed).p_value for seed in range(100)
    ]
    assert stats.kstest(found, "uniform").pvalue > 0.01


def test_correlated_draws_give_a_wider_law_than_independent_ones():
    data = trial("binomial", 60, effect=1)
    data["y"] = data.groupby("id").y.transform("first")
    means = []
    for name in (None, "independence"):
        method = mt.GQLR(0.5, form="score", reference="bootstrap", draw_correlation=name)
        law = mt.null_distribution(
            FORMULA, data, drop=DROP, family="binomial", method=method, rng=1
        )
        means.append(law.rvs(60).mean())
    assert means[0] > 1.4 * means[1]


def test_wilks_law():
    data = trial()
    found = gqlr(data, reference="asymptotic")
    degrees = 0.45 * 2.115274 * 2 * np.ptp(data.t) / 0.5
    assert found.p_value == pytest.approx(stats.chi2.sf(2.115274 * found.statistic, degrees), 1e-5)
    assert "too often" in found.note


def test_workers_change_nothing():
    law = mt.GQLR()._evidence(ask(FORMULA, trial(), {}, drop=DROP), Run.start(1)).law
    with joblib.parallel_config("threading"):
        shipped = pickle.loads(pickle.dumps(law)).sample(1200, Run.start(1, n_jobs=2))
    assert np.array_equal(shipped, law.sample(1200, Run.start(1)))


@pytest.mark.parametrize("rho", [None, 0.3])
def test_large_sample_power_is_the_formula(rho):
    data = trial(subjects=80, arms=2)
    data["t"] = data.t.to_numpy().reshape(40, 2, 4)[:, [0, 0]].ravel()
    data["x"] = data.x.to_numpy().reshape(40, 2, 4)[:, [0, 0]].ravel()
    centred = np.where(data.arm == "a", 0.3, -0.3) * data.t.to_numpy()
    truth = 2 * dense.correlation(data, 0.5, 0)
    inverse = np.linalg.inv(2 * dense.correlation(data, rho or 0, 0))
    weight, mixed = 2 * inverse[0, 0], (inverse @ truth)[0, 0]
    solved = 2 * (inverse @ truth @ inverse)[0, 0]
    window = 0.6 * (solved + mixed**2) - 0.991406 * weight * mixed + 0.216883 * weight**2
    null = np.ptp(data.t) / 0.2 * (2 * 0.45 / 2.115274 if rho is None else window)
    spread = np.sqrt(null + centred @ inverse @ truth @ inverse @ centred)
    expected = stats.norm.sf((1.644854 * np.sqrt(null) - centred @ inverse @ centred / 2) / spread)
    method = mt.GQLR(0.2, "exchangeable" if rho else "independence", rho)
    hypothesis = ask(FORMULA, data, {}, drop=DROP, response=False)
    found = method._large_sample_power(hypothesis, centred + data.t.to_numpy(), truth.dot, 0.05)
    assert found == pytest.approx(expected, rel=1e-4)
    with pytest.raises(mt.MixtestError, match="needs a bandwidth"):
        mt.GQLR()._large_sample_power(hypothesis, centred, None, 0.05)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_power_by_simulation_and_by_formula(family):
    plan = trial(subjects=100, arms=2).drop(columns="y").round({"t": 1})
    signal = (plan.arm == "a") * (0.6 if family == "binomial" else 0.3)
    options = {"drop": DROP, "signal": signal, "nuisance": {"(1 | id)": 0}, "family": family}
    simulated, formula = (
        mt.power(FORMULA, plan, method=mt.GQLR(0.3, draws=39), rng=1, **options, **how).power[0]
        for how in ({"draws": 100}, {"large_sample": True})
    )
    # The noncentrality is 400 * 0.15^2 = 9, spread over the 3 to 6 df of the arms' difference.
    most, least = (stats.ncx2.sf(stats.chi2.isf(0.05, df), df, 9) for df in (3, 6))
    assert least - 0.1 < simulated < most + 0.1
    null = 2 * 0.45 / 2.115274 / 0.3
    expected = stats.norm.sf((1.644854 * np.sqrt(null) - 4.5) / np.sqrt(null + 9))
    assert formula == pytest.approx(expected, abs=0.01)
