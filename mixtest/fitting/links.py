"""The link and variance functions of the families, for the kernel fits."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from mixtest.errors import MixtestError

# The first of each family is its default.
LINKS = {"gaussian": ("identity",), "binomial": ("logit", "probit"), "poisson": ("log",)}
# Fitted means stay this far from 0 and 1, which a separated window would reach.
EDGE = 1e-6


@dataclass(frozen=True)
class Link:
    """A family with one of its links. Binomial responses and means are shares of the trials."""

    name: str = "identity"

    @classmethod
    def of(cls, family: str, name: str | None) -> "Link":
        if name is not None and name not in LINKS[family]:
            allowed = " or ".join(map(repr, LINKS[family]))
            raise MixtestError(f"family={family!r} takes link={allowed}, not {name!r}.")
        return cls(name or LINKS[family][0])

    @property
    def linear(self) -> bool:
        return self.name == "identity"

    @property
    def binomial(self) -> bool:
        return self.name in LINKS["binomial"]

    def predictor(self, mean: np.ndarray) -> np.ndarray:
        functions = {"logit": special.logit, "probit": special.ndtri, "log": np.log}
        return mean if self.linear else functions[self.name](mean)

    def mean(self, predictor: np.ndarray) -> np.ndarray:
        functions = {"logit": special.expit, "probit": special.ndtr, "log": np.exp}
        return predictor if self.linear else functions[self.name](predictor)

    def clipped(self, predictor: np.ndarray, edge: float = EDGE) -> np.ndarray:
        """The predictor, with its mean kept `edge` away from the ends of the family's range."""
        if self.linear:
            return predictor
        low = float(self.predictor(np.array(edge)))
        return np.clip(predictor, low, -low if self.binomial else 300)

    def variance(self, predictor: np.ndarray) -> np.ndarray:
        """The variance of one trial, but for the dispersion."""
        if self.linear:
            return np.ones_like(predictor)
        return self.mean(predictor) * (self.mean(-predictor) if self.binomial else 1)

    def slope(self, predictor: np.ndarray) -> np.ndarray:
        """The derivative of the mean."""
        if self.name == "probit":
            return np.exp(-(predictor**2) / 2) / np.sqrt(2 * np.pi)
        return self.variance(predictor)

    def quantile(self, normal: np.ndarray, mean: np.ndarray, trials: np.ndarray) -> np.ndarray:
        """The counts, or shares of successes, that are as far up their law as normal scores."""
        if self.binomial and (trials == 1).all():
            return (normal > -special.ndtri(mean)).astype(float)
        from scipy import stats

        chance = np.clip(special.ndtr(normal), 1e-15, 1 - 1e-15)
        if self.binomial:
            return stats.binom.ppf(chance, trials, mean) / trials
        return stats.poisson.ppf(chance, mean)
