"""The power for Gaussian fixed effects from the noncentral F, where that needs no simulation."""

import numpy as np
from scipy import special

from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.fitting.packing import pack, places, triangle, unpack
from mixtest.inference.power.truth import Truth
from mixtest.inference.power.wald import Wald
from mixtest.matrices.linear import scaled_inverse
from mixtest.methods.base import Method
from mixtest.methods.likelihood.generalized_f import GeneralizedF
from mixtest.methods.likelihood.ratios import LRT

# With estimated variances, the formula is within about 0.01 of a simulation from these limits on.
_LEAST_DEGREES = 40
_MOST_BIAS = 0.01
_IN_THE_SPAN = 1e-8
_CERTAIN = 1e6


def noncentral_power(method: Method, truth: Truth, alpha: float) -> float | None:
    """With Kenward and Roger's degrees at the truth; None where it could mislead."""
    if not _applies(method, truth):
        return None
    wald, count = Wald.of(GeneralizedF(), truth), truth.hypothesis.fixed_count
    degrees, shift = wald.degrees, min(wald.noncentrality, _CERTAIN)
    if wald.comparison.nuisance.size and not (
        degrees >= _LEAST_DEGREES and _boundary_bias(wald.comparison, wald.point) <= _MOST_BIAS
    ):
        return None
    if not shift:
        return alpha
    from scipy import stats  # in older SciPy, special.ncfdtr has only five digits

    critical = stats.f.isf(alpha, count, degrees)
    if shift > 1e4 * count * critical:  # SciPy gives up far out in the tail
        return 1.0
    with np.errstate(all="ignore"):  # older SciPy reports harmless steps of its series
        power = float(stats.ncf.sf(critical, count, degrees, shift))
    return None if np.isnan(power) else power


def _applies(method: Method, truth: Truth) -> bool:
    """Whether the test is the F test or as good as one, and the full model is true."""
    hypothesis, signal = truth.hypothesis, truth.signal
    if hypothesis.family.counted or hypothesis.parameter_count or signal is None:
        return False
    plain = isinstance(method, GeneralizedF) and method.nuisance is None
    plain |= isinstance(method, LRT) and method.smoothing == "likelihood"
    outside = np.linalg.norm(hypothesis.full.span.residual(signal))
    calibrated = method.reference not in ("mixture", "pseudo", "spectral")
    return plain and calibrated and bool(outside <= _IN_THE_SPAN * np.linalg.norm(signal))


def _boundary_bias(comparison: NormalComparison, point: np.ndarray) -> float:
    """About the share by which the tested variances grow because no estimate can be negative.

    A variance near 0 is overestimated on average, and the test then has less than the F's power.
    """
    sizes, bias = comparison.model.reduction.sizes, 0.0
    if not sizes:
        return bias
    information = comparison.information(point)
    covariance = 2 * scaled_inverse(information.matrix)
    for place, size in zip(places(sizes), sizes, strict=True):
        spectrum, axes = np.linalg.eigh(unpack(point[place], size))
        for variance, axis in zip(spectrum, axes.T, strict=True):
            direction = np.zeros(len(covariance))
            direction[place] = pack(np.outer(axis, axis)) * (2 - np.equal(*triangle(size)))
            error = np.sqrt(direction @ covariance @ direction)
            z = variance / error
            excess = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - z * special.ndtr(-z)
            bias += abs(information.fixed_slope @ covariance @ direction) / error * excess
    return bias / comparison.hypothesis.fixed_count
