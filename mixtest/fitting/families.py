"""The families of responses. Each takes the links whose means have its range."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import special

from mixtest.errors import MixtestError, check_choice
from mixtest.fitting.elementary import exp, log1p, log1p_rest
from mixtest.fitting.links import LINKS, Link
from mixtest.matrices.design import Design

# From a predictor, a count per trial and 1 / theta: a link's terms, and the slope in 1 / theta.
Density = Callable[[float, float, float], tuple[float, float, float, float, float]]
# NumPy draws no counts with larger means.
LARGEST_MEAN = math.exp(43)


@dataclass(frozen=True)
class Family(ABC):
    """A law with one of its links. A `mean` is that of one trial, and other rows have 1 trial."""

    link: Link

    name: ClassVar[str]
    means: ClassVar[tuple[float, float]]
    counted: ClassVar[bool] = True
    has_trials: ClassVar[bool] = False
    has_theta: ClassVar[bool] = False

    @abstractmethod
    def variance(self, mean: np.ndarray) -> np.ndarray:
        """That of one trial, but for the dispersion."""

    @property
    def has_shares(self) -> bool:
        """Whether errors, real or latent, have a variance that does not follow the mean."""
        return self.has_trials or not self.counted

    @property
    def is_canonical(self) -> bool:
        """Whether the mean fixes the law, and the link is its default one."""
        return not self.has_theta and self == family_named(self.name)


class Gaussian(Family):
    name, means, counted = "gaussian", (-math.inf, math.inf), False

    def variance(self, mean: np.ndarray) -> np.ndarray:
        return np.ones_like(mean)


class Discrete(Family):
    """A law of whole numbers."""

    @abstractmethod
    def draw(self, mean: np.ndarray, trials: Any, generator: np.random.Generator) -> np.ndarray:
        """A count for each mean."""

    @abstractmethod
    def at_most(self, counts: np.ndarray, mean: np.ndarray, trials: np.ndarray) -> np.ndarray:
        """The distribution function."""

    @abstractmethod
    def mean_at(self, counts: np.ndarray, chance: np.ndarray, trials: np.ndarray) -> np.ndarray:
        """The mean at which `counts` are exceeded with this chance."""

    def constant(self, counts: np.ndarray, trials: np.ndarray) -> float:
        """The part of the log-likelihood that no parameter changes, and the `density` omits."""
        return -float(special.gammaln(counts + 1).sum())

    def density(self) -> Density:
        """For compiled loops."""
        terms = self.link.terms

        def density(predictor: float, y: float, excess: float) -> Any:
            height, score, weight, change = terms(predictor, y)
            return height, score, weight, change, 0.0

        return density


class Counts(Discrete):
    """A law of whole numbers, which the mean fixes."""

    @abstractmethod
    def cumulant(self, predictor: np.ndarray) -> np.ndarray:
        """Under the default link, the log-likelihood is `y * predictor - trials * cumulant`."""

    @abstractmethod
    def shape(self, mean: np.ndarray) -> tuple[Any, Any]:
        """The third and the fourth cumulant, each over the variance."""

    def quantile(self, normal: np.ndarray, mean: np.ndarray, trials: np.ndarray) -> np.ndarray:
        """The counts per trial that are as far up their law as normal scores."""
        if self.has_trials and (trials == 1).all():
            return (normal > -special.ndtri(mean)).astype(float)
        normal, mean, trials = np.broadcast_arrays(np.clip(normal, -7, 7), mean, trials)
        chance = special.ndtr(normal)
        # Stepping from a skew-corrected normal guess is many times faster than SciPy's inverses.
        guess = trials * mean + np.sqrt(trials * self.variance(mean)) * normal
        guess += self.shape(mean)[0] * (normal**2 - 1) / 6
        counts = np.clip(np.round(guess), 0, trials * self.means[1])
        for step in (1, -1):
            rows = np.ones(counts.shape, dtype=bool)
            while rows.any():
                rows &= counts + step >= 0
                below = self.at_most(counts[rows] + min(step, 0), mean[rows], trials[rows])
                rows[rows] = (below >= chance[rows]) == (step < 0)
                counts[rows] += step
        return counts / trials


class Binomial(Counts):
    name, means, has_trials = "binomial", (0, 1), True

    def variance(self, mean: np.ndarray) -> np.ndarray:
        return mean * (1 - mean)

    def cumulant(self, predictor: np.ndarray) -> np.ndarray:
        return np.maximum(predictor, 0) + np.log1p(np.exp(-np.abs(predictor)))

    def shape(self, mean: np.ndarray) -> tuple[Any, Any]:
        return 1 - 2 * mean, 1 - 6 * self.variance(mean)

    def at_most(self, counts: np.ndarray, mean: np.ndarray, trials: np.ndarray) -> np.ndarray:
        return special.bdtr(counts, trials.astype(int), mean)

    def mean_at(self, counts: np.ndarray, chance: np.ndarray, trials: np.ndarray) -> np.ndarray:
        return special.betaincinv(counts + 1, trials - counts, chance)

    def draw(self, mean: np.ndarray, trials: Any, generator: np.random.Generator) -> np.ndarray:
        if (trials != 1).any() or not mean.min() > 0:
            return generator.binomial(trials.astype(int), mean).astype(float)
        # The same outcomes as `binomial` gives for this seed, several times as fast.
        uniform = generator.random(mean.shape)
        return np.where(mean > 0.5, uniform <= mean, uniform > 1 - mean).astype(float)

    def constant(self, counts: np.ndarray, trials: np.ndarray) -> float:
        several = trials > 1
        counts, trials = counts[several], trials[several]
        return -float((np.log1p(trials) + special.betaln(counts + 1, trials - counts + 1)).sum())


class Poisson(Counts):
    name, means = "poisson", (0, math.inf)

    def variance(self, mean: np.ndarray) -> np.ndarray:
        return mean

    def cumulant(self, predictor: np.ndarray) -> np.ndarray:
        return self.link.mean(predictor)

    def shape(self, mean: np.ndarray) -> tuple[Any, Any]:
        return 1, 1

    def at_most(self, counts: np.ndarray, mean: np.ndarray, trials: np.ndarray) -> np.ndarray:
        return special.pdtr(counts, mean)

    def mean_at(self, counts: np.ndarray, chance: np.ndarray, trials: np.ndarray) -> np.ndarray:
        return special.gammaincinv(counts + 1, chance)

    def draw(self, mean: np.ndarray, trials: Any, generator: np.random.Generator) -> np.ndarray:
        return generator.poisson(np.minimum(mean, LARGEST_MEAN)).astype(float)


@dataclass(frozen=True)
class NegativeBinomial(Discrete):
    """Counts with the variance `mean + excess * mean^2`. The excess is 1 / theta; 0 is Poisson."""

    excess: float = 0.0

    name, means, has_theta = "negative_binomial", (0, math.inf), True

    def variance(self, mean: np.ndarray) -> np.ndarray:
        return mean * (1 + self.excess * mean)

    def at_most(self, counts: np.ndarray, mean: np.ndarray, trials: np.ndarray) -> np.ndarray:
        if not self.excess:
            return special.pdtr(counts, mean)
        odds = self.excess * mean
        return 1 - special.betainc(counts + 1, 1 / self.excess, odds / (1 + odds))

    def mean_at(self, counts: np.ndarray, chance: np.ndarray, trials: np.ndarray) -> np.ndarray:
        if not self.excess:
            return special.gammaincinv(counts + 1, chance)
        share = special.betaincinv(counts + 1, 1 / self.excess, chance)
        return share / (1 - share) / self.excess

    def draw(self, mean: np.ndarray, trials: Any, generator: np.random.Generator) -> np.ndarray:
        if self.excess > 0:
            mean = mean * generator.gamma(1 / self.excess, self.excess, mean.shape)
        return generator.poisson(np.minimum(mean, LARGEST_MEAN)).astype(float)

    def density(self) -> Density:
        """It also omits the sum of log(1 + j excess) over j < y, which is free of the mean."""
        return _negative_binomial


def _negative_binomial(predictor: float, y: float, excess: float) -> Any:
    mean = exp(300.0 if predictor > 300.0 else predictor)
    x = excess * mean
    logarithm, share = log1p(x), 1 / (1 + x)
    weight = mean * share * (1 + excess * y) * share
    height = y * (predictor - logarithm) - logarithm / excess
    slope = mean * (mean * (share - log1p_rest(x, logarithm)) - y * share)
    return height, (y - mean) * share, weight, weight * (2 * share - 1), slope


_CLASSES: tuple[type[Family], ...] = (Gaussian, Binomial, Poisson, NegativeBinomial)
FAMILIES = {family.name: family for family in _CLASSES}


def family_named(name: str, link: str | None = None) -> Family:
    """The family with the named link, or its default one."""
    check_choice("family", name, FAMILIES)
    own = [key for key, one in LINKS.items() if one.means == FAMILIES[name].means]
    if link is not None and link not in own:
        raise MixtestError(
            f"family={name!r} takes link={' or '.join(map(repr, own))}, not {link!r}."
        )
    return FAMILIES[name](LINKS[link or own[0]])


def family_of(design: Design, link: str | None = None) -> Family:
    """The design's family. A method's own `link` may replace the default one."""
    family = design.family
    assert isinstance(family, Family)
    if link in (None, family.link.name):
        return family
    if family != family_named(family.name):
        raise MixtestError(
            f"link={family.link.name!r} and the method's own link={link!r} differ. Give just one."
        )
    return family_named(family.name, link)
