"""The test of equal curves as a whole: its options, its references and real trials."""

import pickle

import joblib
import numpy as np
import pytest

import mixtest as mt
from mixtest.verbs.question import ask
from mixtest.workers import Run
from tests.data import outside
from tests.fitting.kernel.samples import DROP, FORMULA, gqlr, kernel, trial
from tests.methods.gqlr.samples import SCHEDULED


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


def test_workers_change_nothing():
    law = mt.GQLR()._evidence(ask(FORMULA, trial(), {}, drop=DROP), Run.start(1)).law
    with joblib.parallel_config("threading"):
        shipped = pickle.loads(pickle.dumps(law)).sample(1200, Run.start(1, n_jobs=2))
    assert np.array_equal(shipped, law.sample(1200, Run.start(1)))


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("gaussian", {"bandwidth": 0}, "bandwidth must"),
        ("gaussian", {"bandwidth": "aic"}, "not known"),
        ("gaussian", {"bandwidth": 1e-4}, "wider bandwidth"),
        ("gaussian", {"bandwidth": "cv", "folds": 61}, "fewer folds"),
        ("gaussian", {"rho": 0.5}, "needs a correlation"),
        ("gaussian", {"correlation": "exchangeable", "rho": -0.5}, "not a valid correlation"),
        ("gaussian", {"correlation": "arma11", "rho": 0.5}, "gamma, rho"),
        ("gaussian", {"link": "probit"}, "takes link"),
        ("gaussian", {"draw_correlation": "ar1"}, "applies only"),
        ("binomial", {"form": "ratio"}, "cannot flip"),
        ("binomial", {"reference": "stratified"}, "only for Gaussian"),
    ],
)
def test_bad_options(family, options, message):
    with pytest.raises(mt.MixtestError, match=message):
        gqlr(trial(family, 60), family, **options)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
@pytest.mark.parametrize("bandwidth", [0.01, "gcv", "cv"])
def test_scheduled_visits_with_a_constant_baseline_work(family, bandwidth):
    data = trial(family, 60).assign(t=SCHEDULED.t)
    data["y"] *= data.t > 0
    assert 0 < gqlr(data, family, bandwidth=bandwidth).p_value <= 1
    assert np.isfinite(kernel(data, family, bandwidth=bandwidth).curves().upper).all()


@pytest.mark.parametrize("options", [{}, {"correlation": "arma11", "variance": "time"}])
def test_actg_arms_differ(options):
    data = outside("actg193a")
    formula = "logcd4 ~ age + sex + s(week) + s(week, by=C(treatment)) + (1 | id)"
    repeated = data[data.duplicated("id", keep=False)]
    drop = "s(week, by=C(treatment))"
    found = gqlr(repeated, "gaussian", formula, drop, bandwidth="gcv", draws=999, **options)
    assert found.p_value < 0.002
    assert "by GCV" in found.reference


@pytest.mark.parametrize("bandwidth", ["gcv", 0.5, 2])
@pytest.mark.parametrize("reference", ["wild", "asymptotic"])
def test_toenail_does_not_reject_despite_separated_windows(bandwidth, reference):
    formula = "outcome ~ s(time) + s(time, by=treatment) + (1 | patientID)"
    options = {"bandwidth": bandwidth, "reference": reference, "draws": 199}
    data = mt.datasets.load("toenail")
    assert gqlr(data, "binomial", formula, "s(time, by=treatment)", **options).p_value > 0.1
