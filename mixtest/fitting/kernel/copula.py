"""Drawing responses with given means and correlations, through a Gaussian copula."""

import math
from dataclasses import replace

import numpy as np

from mixtest.fitting.errors.working.structures import HIGHEST, Structure
from mixtest.fitting.families import Counts
from mixtest.fitting.kernel.trial.arrays import Trial

_PAIRS = 40_000


def draw_responses(
    trial: Trial,
    predictor: np.ndarray,
    dispersion: float,
    latent: Structure,
    generator: np.random.Generator,
    count: int = 1,
) -> np.ndarray:
    """Rows by draws. Only Gaussian responses take the dispersion."""
    normal = latent.factor(trial.visits).colour(generator.standard_normal((len(predictor), count)))
    mean = trial.mean(predictor)[:, None]
    if not isinstance(trial.family, Counts):
        return mean + normal * np.sqrt(dispersion / trial.weights)[:, None]
    return trial.family.quantile(normal, mean, trial.trials[:, None])


def latent_correlation(
    trial: Trial, predictor: np.ndarray, correlation: Structure, generator: np.random.Generator
) -> Structure:
    """The normal correlation that gives successive responses the wanted one, on average.

    Cutting normal scores into counts weakens their correlation. By how much is simulated, on pairs
    of successive rows. A correlation that the means rule out becomes the nearest that they allow.
    """
    visits, family = correlation.spaced(trial.visits), trial.family
    if not isinstance(family, Counts) or correlation.share == 0 or not visits.later.any():
        return correlation
    from scipy.optimize import brentq

    second = generator.choice(np.flatnonzero(visits.later), _PAIRS)
    one, other = visits.order[second - 1], visits.order[second]
    shared, own = generator.standard_normal((2, _PAIRS))

    def residuals(rows: np.ndarray, normal: np.ndarray) -> np.ndarray:
        mean, trials = trial.mean(predictor[rows]), trial.trials[rows]
        # A mean near 0 or 1 would give a rare, huge residual, and a noisy average.
        spread = np.sqrt(np.maximum(family.variance(mean), 0.01) / trials)
        return (family.quantile(normal, mean, trials) - mean) / spread

    first = residuals(one, shared)

    def stronger(wanted: float, lowest: float) -> float:
        def excess(latent: float) -> float:
            then = residuals(other, latent * shared + math.sqrt(1 - latent**2) * own)
            return first @ then / max(np.linalg.norm(first) * np.linalg.norm(then), 1e-300) - wanted

        if excess(lowest) >= 0:
            return lowest
        return brentq(excess, lowest, HIGHEST, xtol=1e-3) if excess(HIGHEST) > 0 else HIGHEST

    lowest, gap = correlation.least_share(visits), visits.usual_gap
    share = correlation.share if lowest is None else stronger(correlation.share, lowest or 1e-6)
    if not correlation.decays:
        return replace(correlation, share=share)
    at_gap = stronger(correlation.share * math.exp(-correlation.rate * gap), 1e-6)
    return replace(correlation, share=share, rate=max(math.log(share / at_gap), 0) / gap)
