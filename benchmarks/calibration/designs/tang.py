"""Simulated trials with two arms: Tang's three simulations, and designs like real trials."""

import itertools
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

from benchmarks.calibration.noise import noise

FORMULA = "y ~ x + s(t) + s(t, by=arm) + (1 | id)"
DROP = "s(t, by=arm)"

Curve = Callable[[np.ndarray], np.ndarray]

# The coefficient and the common curve of each of Tang's scenarios.
SCENARIOS: dict[str, tuple[float, Curve]] = {
    "I": (1, lambda t: 2 * np.sin(2 * t) ** 2),
    "II": (-0.5, lambda t: 2 * np.sin(2 * t) ** 2),
    "III": (1, lambda t: np.sin(2 * np.pi * t)),
    "IV": (0.5, lambda t: np.sin(0.75 * np.pi * t) / 2),
    "V": (-1, lambda t: np.sin(0.75 * np.pi * t) / 2),
    "VI": (0.5, lambda t: np.sin(np.pi * t) - 0.5),
}
# What is added to the first and to the second arm's curve, per unit of phi.
DEPARTURES: dict[str, tuple[Curve, Curve]] = {
    "one sin(t)": (np.zeros_like, np.sin),
    "sin(t)": (lambda t: -np.sin(t), np.sin),
    "sin(3 pi t)": (lambda t: -np.sin(3 * np.pi * t), lambda t: np.sin(3 * np.pi * t)),
    "one exp(t/2)": (np.zeros_like, lambda t: np.exp(t / 2)),
}
# The weeks of each arm's visits.
SCHEDULES = {
    "different schedules": ((0, 2, 4, 8, 16, 24), (0, 1, 6, 12, 18, 24)),
    "interleaved visits": ((0, 4, 8, 12, 16, 20), (2, 6, 10, 14, 18, 22)),
    "half the follow-up": ((0, 4, 8, 12, 18, 24), (0, 2, 4, 6, 8, 12)),
}


def gaussian(
    generator: np.random.Generator,
    scenario: str = "I",
    heteroscedastic: bool = False,
    departure: str = "one sin(t)",
    phi: float = 0,
) -> pd.DataFrame:
    """Simulations 1 and 2: 100 subjects an arm, four uniform times, ARMA(1,1) errors."""
    t = generator.random((200, 4))
    x, second = t + generator.uniform(-1, 1, t.shape), np.arange(200) >= 100
    mean = _predictor(scenario, departure, phi, t, x, second)
    correlation = 0.6 * np.exp(-np.abs(t[:, :, None] - t[:, None, :])) + 0.4 * np.eye(4)
    errors = np.einsum(
        "ijk,ik->ij", np.linalg.cholesky(correlation), generator.normal(size=t.shape)
    )
    spread = np.sqrt(0.3 * mean**2 + 0.3) if heteroscedastic else 1
    return _table(t, x, second, mean + spread * errors)


def binary(generator: np.random.Generator, scenario: str = "IV", phi: float = 0) -> pd.DataFrame:
    """Simulation 3: 150 subjects an arm, from Bahadur's law with a pairwise correlation of 0.3.

    That law gives some patterns a negative chance, which is set to 0 here.
    """
    t = generator.random((300, 4))
    x, second = t + generator.normal(0, 0.3, t.shape), np.arange(300) >= 150
    chance = expit(_predictor(scenario, "one exp(t/2)", phi, t, x, second))[:, None]
    patterns = np.array(list(itertools.product((0, 1), repeat=4)))
    scores = (patterns - chance) / np.sqrt(chance * (1 - chance))
    pairs = (scores.sum(axis=2) ** 2 - (scores**2).sum(axis=2)) / 2
    weights = np.where(patterns, chance, 1 - chance).prod(axis=2) * np.maximum(1 + 0.3 * pairs, 0)
    running = weights.cumsum(axis=1)
    picked = (running < generator.random((300, 1)) * running[:, -1:]).sum(axis=1)
    return _table(t, x, second, patterns[picked])


def trial(
    generator: np.random.Generator,
    family: str = "gaussian",
    sizes: tuple[int, int] = (100, 100),
    unequal: bool = False,
    visits: int = 6,
    errors: str = "normal",
) -> pd.DataFrame:
    """Equal curves, at six jittered visits on [0, 1], with a strong exchangeable correlation.

    If `unequal`, the first arm has 1.5 times the spread, or for yes/no outcomes a latent
    correlation of 0.9 against 0.5. The second arm stops after `visits`. Counts are overdispersed.
    """
    second = np.repeat([False, True], sizes)
    shape = len(second), 6
    t = np.clip(np.linspace(0, 1, 6) + generator.uniform(-0.06, 0.06, shape), 0, 1)
    x = np.repeat(generator.normal(size=(len(second), 1)), 6, axis=1)
    share: float | np.ndarray = 0.7
    if family != "gaussian":
        t = t.round(2)
        share = np.where(second, 0.5, 0.9)[:, None] if unequal else 0.85
    own = noise(generator, errors, (len(second), 1))
    latent = np.sqrt(share) * own + np.sqrt(1 - share) * noise(generator, errors, shape)
    predictor = 0.5 * x + np.sin(np.pi * t) - 0.5
    if family == "gaussian":
        y = predictor + latent * np.where(second | (not unequal), 1, 1.5)[:, None]
    elif family == "binomial":
        y = (ndtr(latent) < expit(predictor)).astype(int)
    else:
        y = generator.poisson(np.exp(predictor + latent / 2))
    return _table(t, x, second, y)[(~second[:, None] | (np.arange(6) < visits)).ravel()]


def scheduled(
    generator: np.random.Generator,
    schedule: str,
    family: str = "gaussian",
    jitter: float = 0.5,
    height: float = 5,
) -> pd.DataFrame:
    """100 subjects an arm, each arm on its own schedule, about one steep `height exp(-t / 3)`.

    Later visits are up to `jitter` weeks early or late. The schedule "drifting" has none: one
    arm's times lean to the start, and the other's to the end.
    """
    second = np.arange(200) >= 100
    if schedule == "drifting":
        t = 24 * np.abs(second[:, None] - generator.beta(1, 2, (200, 6)))
    else:
        t = np.array(SCHEDULES[schedule], dtype=float)[second.astype(int)]
        t += (t > 0) * generator.uniform(-jitter, jitter, t.shape)
    x, own = np.repeat(generator.normal(size=(2, 200, 1)), 6, axis=2)
    predictor = 0.5 * x + height * np.exp(-t / 3) + 0.7 * own
    if family == "gaussian":
        return _table(t, x, second, predictor + 0.7 * generator.normal(size=t.shape))
    if family == "binomial":
        return _table(t.round(1), x, second, generator.binomial(1, expit(predictor - 2)))
    return _table(t.round(1), x, second, generator.poisson(np.exp(predictor / 2)))


def _predictor(
    scenario: str, departure: str, phi: float, t: np.ndarray, x: np.ndarray, second: np.ndarray
) -> np.ndarray:
    (coefficient, curve), (one, other) = SCENARIOS[scenario], DEPARTURES[departure]
    return coefficient * x + curve(t) + phi * np.where(second[:, None], other(t), one(t))


def _table(t: np.ndarray, x: np.ndarray, second: np.ndarray, y: np.ndarray) -> pd.DataFrame:
    subjects = np.repeat(np.arange(len(t)), t.shape[1])
    arms = pd.Categorical.from_codes(second[subjects].astype(int), ["first", "second"])
    return pd.DataFrame(
        {"id": subjects, "arm": arms, "t": t.ravel(), "x": x.ravel(), "y": y.ravel()}
    )
