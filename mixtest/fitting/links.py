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
        normal, mean, trials = np.broadcast_arrays(np.clip(normal, -7, 7), mean, trials)
        chance, failing = special.ndtr(normal), 1 - mean if self.binomial else 1

        def enough(counts: np.ndarray, rows: np.ndarray) -> np.ndarray:
            if self.binomial:
                return special.bdtr(counts, trials[rows].astype(int), mean[rows]) >= chance[rows]
            return special.pdtr(counts, mean[rows]) >= chance[rows]

        # Stepping from a skew-corrected normal guess is many times faster than SciPy's inverses.
        guess = trials * mean + np.sqrt(trials * mean * failing) * normal
        guess += (2 * failing - 1) * (normal**2 - 1) / 6
        counts = np.clip(np.round(guess), 0, trials if self.binomial else np.inf)
        for step in (1, -1):
            rows = np.ones(counts.shape, dtype=bool)
            while rows.any():
                rows &= counts + step >= 0
                below = counts[rows] + min(step, 0)
                rows[rows] = enough(below, rows) == (step < 0)
                counts[rows] += step
        return counts / trials
