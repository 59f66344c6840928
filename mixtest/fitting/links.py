"""The links. A new one is a class here and an entry of `LINKS`."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

# Fitted means stay this far from the ends of their range, which separated outcomes would reach.
_EDGE = 1e-6
# Of a log mean, so that a wild step or offset cannot overflow.
_LARGEST = 300.0


class Link:
    """A map `predictor` from the range `means` to the line, and its inverse `mean`.

    `slope` is the mean's derivative. A link of counts also has the `log_likelihood` of one trial or
    count, and its `derivatives`: the first, and minus the second. Those two are compiled, so they
    use plain numbers and `math`.
    """

    name: str
    means: tuple[float, float]
    predictor: Callable[..., np.ndarray]
    mean: Callable[..., np.ndarray]
    slope: Callable[..., np.ndarray]
    log_likelihood: Callable[[float, float], float]
    derivatives: Callable[[float, float], tuple[float, float]]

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
    name, means = "logit", (0, 1)
    predictor, mean = special.logit, special.expit

    def slope(self, predictor: np.ndarray) -> np.ndarray:
        return special.expit(predictor) * special.expit(-predictor)

    @staticmethod
    def log_likelihood(predictor: float, y: float) -> float:
        return y * predictor - max(predictor, 0.0) - math.log1p(math.exp(-abs(predictor)))

    @staticmethod
    def derivatives(predictor: float, y: float) -> tuple[float, float]:
        mean = 1 / (1 + math.exp(min(-predictor, _LARGEST)))
        return y - mean, mean * (1 - mean)


class Probit(Link):
    name, means = "probit", (0, 1)
    predictor, mean = special.ndtri, special.ndtr

    def slope(self, predictor: np.ndarray) -> np.ndarray:
        return np.exp(-(predictor**2) / 2) / np.sqrt(2 * np.pi)

    @staticmethod
    def log_likelihood(predictor: float, y: float) -> float:
        scaled = max(-30.0, min(predictor, 30.0)) / math.sqrt(2)
        return y * math.log(math.erfc(-scaled) / 2) + (1 - y) * math.log(math.erfc(scaled) / 2)

    @staticmethod
    def derivatives(predictor: float, y: float) -> tuple[float, float]:
        eta = max(-30.0, min(predictor, 30.0))
        density = math.exp(-eta * eta / 2) / math.sqrt(2 * math.pi)
        up = 2 * density / math.erfc(-eta / math.sqrt(2))
        down = 2 * density / math.erfc(eta / math.sqrt(2))
        return y * up - (1 - y) * down, y * up * (up + eta) + (1 - y) * down * (down - eta)


class Log(Link):
    name, means = "log", (0, math.inf)
    predictor = staticmethod(np.log)

    def mean(self, predictor: np.ndarray) -> np.ndarray:
        return np.exp(np.minimum(predictor, _LARGEST))

    slope = mean

    @staticmethod
    def log_likelihood(predictor: float, y: float) -> float:
        return y * predictor - math.exp(min(predictor, _LARGEST))

    @staticmethod
    def derivatives(predictor: float, y: float) -> tuple[float, float]:
        mean = math.exp(min(predictor, _LARGEST))
        return y - mean, mean


# The first for each range of means is its families' default.
LINKS: dict[str, Link] = {link.name: link for link in (Identity(), Logit(), Probit(), Log())}
