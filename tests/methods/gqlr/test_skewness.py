"""The note on skewed subjects in unequal arms."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration.designs.tang import trial
from mixtest.methods.gqlr.skewness import _skewness
from tests.fitting.kernel.samples import arrays, gqlr

UNEQUAL = {"sizes": (50, 150), "unequal": True}


def noted(data, family="gaussian", **options):
    return "skewed" in gqlr(data, family, **options).note


@pytest.mark.parametrize(
    ("family", "design", "least", "most"),
    [
        ("gaussian", {**UNEQUAL, "errors": "gamma"}, 9, 10),
        ("poisson", UNEQUAL, 6, 10),
        ("gaussian", UNEQUAL, 0, 1),
        ("gaussian", {"sizes": (300, 300), "errors": "gamma"}, 0, 0),
    ],
)
def test_only_skewness_that_does_not_cancel_is_noted(family, design, least, most):
    generator = np.random.default_rng(1)
    count = sum(noted(trial(generator, family, **design), family) for _ in range(10))
    assert least <= count <= most


def test_a_real_difference_is_no_skewness():
    data = trial(np.random.default_rng(1), **UNEQUAL)
    assert not noted(data.assign(y=data.y + 5 * (data.arm == "first")))


@pytest.mark.parametrize("unit", [-1e3, 1e120, 1e-120])
def test_the_note_does_not_depend_on_sign_units_labels_or_order(unit):
    data = trial(np.random.default_rng(1), errors="gamma", **UNEQUAL)
    other = data.assign(y=unit * data.y, arm=np.where(data.arm == "first", "z", "a"))
    assert noted(other.sample(frac=1, random_state=1))


def test_the_contrast_has_the_skewness_of_a_simulated_difference_of_means():
    generator = np.random.default_rng(1)
    working = arrays(trial(generator, sizes=(1000, 3000)))
    spreads = np.where(working.subject_arms == 0, 2.0, 1.0)
    own = spreads * generator.gamma(2, size=4000)
    subjects, contrast = _skewness(working, own[working.subjects])
    # Sums of gamma variables are gamma. Arms a hundredth the size have ten times the skewness.
    small, large = generator.gamma([[20], [60]], size=(2, 200_000))
    assert subjects == pytest.approx(np.sqrt(2), rel=0.15)
    assert 10 * contrast == pytest.approx(stats.skew(2 * small / 10 - large / 30), rel=0.15)
