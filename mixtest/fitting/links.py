"""The links. A new one is a class here and an entry of `LINKS`."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from mixtest.fitting.elementary import exp, log1p

Terms = tuple[float, float, float, float]

# Fitted means stay this far from the ends of their range, which separated outcomes would reach.
_EDGE = 1e-6
# Of a log mean, so that a wild step or offset cannot overflow.
_LARGEST = 300.0
_ROOT_2_PI = math.sqrt(2 * math.pi)


class Link:
    """A map `predictor` from the range `means` to the line, and its inverse `mean`.

    `slope` is the mean's derivative. A link of counts also has the `terms` of one trial or count:
    its log-likelihood l, and in the predictor the score l', the weight w = -l" and w'. They are
    compiled, so they use plain numbers. A link of yes/no outcomes thresholds a latent variable,
    whose error has the `latent_variance`.
    """

    name: str
    means: tuple[float, float]
    predictor: Callable[..., np.ndarray]
    mean: Callable[..., np.ndarray]
    slope: Callable[..., np.ndarray]
    terms: Callable[[float, float], Terms]
    latent_variance: float | None = None

    def __eq__(self, other: object) -> bool:
        """A worker's copy equals the original, and so finds its compiled loops."""
        return type(self) is type(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def clipped(self, predictor: np.ndarray) -> np.ndarray:
        """The predictor, with its mean kept away from the ends of the range."""
        low, high = self.predictor(np.add(self.means, [_EDGE, -_EDGE]))
        return np.clip(predictor, low, min(high, _LARGEST))


class Identity(Link):
    name, means = "identity", (-math.inf, math.inf)
    predictor = mean = staticmethod(np.asarray)
    slope = staticmethod(np.ones_like)

    def clipped(self, predictor: np.ndarray) -> np.ndarray:
        return predictor


class Logit(Link):
    name, means, latent_variance = "logit", (0, 1), math.pi**2 / 3
    predictor, mean = special.logit, special.expit

    def slope(self, predictor: np.ndarray) -> np.ndarray:
        return special.expit(predictor) * special.expit(-predictor)

    @staticmethod
    def terms(predictor: float, y: float) -> Terms:
        odds = exp(-abs(predictor))
        larger = 1 / (1 + odds)
        mean = larger if predictor > 0 else odds * larger
        weight, excess = odds * larger * larger, predictor if predictor > 0 else 0.0
        return y * predictor - excess - log1p(odds), y - mean, weight, weight * (1 - 2 * mean)


class Probit(Link):
    name, means, latent_variance = "probit", (0, 1), 1.0
    predictor, mean = special.ndtri, special.ndtr

    def slope(self, predictor: np.ndarray) -> np.ndarray:
        return np.exp(-(predictor**2) / 2) / _ROOT_2_PI

    @staticmethod
    def terms(predictor: float, y: float) -> Terms:
        """By symmetry from a positive predictor, at which `rare` is the share of failures."""
        sign, rare = (1.0, 1 - y) if predictor > 0 else (-1.0, y)
        eta = min(abs(predictor), 30.0)
        tail, density = math.erfc(eta / math.sqrt(2)) / 2, exp(-eta * eta / 2) / _ROOT_2_PI
        up, down = density / (1 - tail), density / tail
        bend_up, bend_down = up * (up + eta), down * (down - eta)
        height = -(1 - rare) * log1p(tail / (1 - tail))
        if rare > 0:  # beyond the reach of erfc, a parabola goes on
            beyond = abs(predictor) - eta
            height += rare * (math.log(tail) - beyond * (down + beyond * bend_down / 2))
            score = (1 - rare) * up - rare * (down + beyond * bend_down)
        else:
            score = up
        change = (1 - rare) * (up - bend_up * (eta + 2 * up))
        change -= rare * (down - bend_down * (2 * down - eta))
        return height, sign * score, (1 - rare) * bend_up + rare * bend_down, sign * change


class ComplementaryLogLog(Link):
    name, means, latent_variance = "cloglog", (0, 1), math.pi**2 / 6

    def predictor(self, mean: np.ndarray) -> np.ndarray:
        return np.log(-np.log1p(-mean))

    def mean(self, predictor: np.ndarray) -> np.ndarray:
        return -np.expm1(-np.exp(np.minimum(predictor, _LARGEST)))

    def slope(self, predictor: np.ndarray) -> np.ndarray:
        return np.exp(predictor - np.exp(np.minimum(predictor, _LARGEST)))

    @staticmethod
    def terms(predictor: float, y: float) -> Terms:
        hazard = exp(min(predictor, _LARGEST))
        height = score = weight = change = 0.0
        if y > 0:
            m = min(hazard, 700.0)
            odds = math.expm1(m)
            height, score = min(predictor + 700, 0.0) - log1p(1 / odds), m / odds
            weight = score * (score + m - 1 if m > 1e-5 else m / 2)
            change = score * m - weight * (2 * score + m - 1)
        lost = (1 - y) * hazard
        return y * height - lost, y * score - lost, y * weight + lost, y * change + lost


class Log(Link):
    name, means = "log", (0, math.inf)
    predictor = staticmethod(np.log)

    def mean(self, predictor: np.ndarray) -> np.ndarray:
        return np.exp(np.minimum(predictor, _LARGEST))

    slope = mean

    @staticmethod
    def terms(predictor: float, y: float) -> Terms:
        mean = exp(_LARGEST if predictor > _LARGEST else predictor)
        return y * predictor - mean, y - mean, mean, mean


# The first for each range of means is its families' default.
LINKS: dict[str, Link] = {
    link.name: link for link in (Identity(), Logit(), Probit(), ComplementaryLogLog(), Log())
}
