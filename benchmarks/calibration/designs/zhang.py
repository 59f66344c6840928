"""The simulated twins of Zhang et al., and plain clusters for the same tests."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks.calibration.noise import noise

GENES = "additive(pair, zygosity, person=twin)"
MODEL = f"~ x1 + x2 + {GENES} + (1 | pair:twin)"
LEVELS = np.arange(1, 100, 2) / 100
OUTCOMES = [f"q{round(100 * level):02}" for level in LEVELS]

# The paper's variance profiles, for constants of 1.
_SINE, _COSINE = 2 * np.sin(2 * np.pi * LEVELS) ** 2, 2 * np.cos(2 * np.pi * LEVELS) ** 2
GENETIC, PERSONAL = 0.5 * _SINE + _COSINE, 0.6 * _COSINE + 0.9 * _SINE
DAILY = 0.5 * _COSINE + _SINE


def twins(
    generator: np.random.Generator,
    kind: str = "normal",
    *,
    genetic: float | np.ndarray = 0.0,
    shared: float = 0.0,
    daily: float | np.ndarray = 0.3,
    correlation: float = 0.0,
    pairs: int = 100,
) -> pd.DataFrame:
    """Half monozygotic pairs, 3 to 7 rows a person, and 50 outcomes with these variances.

    Each effect is an autoregression over the outcomes. For "t3" it is multivariate t, with one
    scale for a family. x1 has no effect.
    """
    person = np.repeat(np.arange(2 * pairs), generator.integers(3, 8, 2 * pairs))
    pair, identical = person // 2, np.arange(pairs) < pairs // 2

    def profiles(count: int) -> np.ndarray:
        values = generator.standard_normal((len(LEVELS), count))
        for at in range(1, len(LEVELS)):
            values[at] = correlation * values[at - 1] + np.sqrt(1 - correlation**2) * values[at]
        return values.T

    def scale() -> np.ndarray | float:
        return 1.0 if kind == "normal" else generator.chisquare(3, (pairs, 1))[pair] ** -0.5

    common, apart = profiles(pairs)[pair], profiles(2 * pairs)[person]
    genes = np.where(identical[pair, None], common, (common + apart) / np.sqrt(2))
    x1, x2 = generator.standard_normal(len(pair)), generator.normal(2, 1, len(pair))
    values = (
        (1 + np.sqrt(6) * ndtri(LEVELS) + x2[:, None] * (1 + 3 * ndtri(LEVELS)))
        + np.sqrt(genetic) * genes * scale()
        + np.sqrt(shared) * profiles(pairs)[pair] * scale()
        + np.sqrt(0.1 * PERSONAL) * profiles(2 * pairs)[person] * scale()
        + np.sqrt(daily) * profiles(len(pair)) * scale()
    )
    zygosity = pd.Categorical.from_codes(identical[pair].astype(int), ["DZ", "MZ"])
    table = pd.DataFrame(
        {"pair": pair, "twin": person % 2, "zygosity": zygosity, "x1": x1, "x2": x2}
    )
    return table.join(pd.DataFrame(values, columns=OUTCOMES))


def clusters(
    generator: np.random.Generator, kind: str = "normal", count: int = 100, intercept: float = 0.0
) -> pd.DataFrame:
    """Clusters of 3 to 7 rows, with a random intercept of this variance and no effect of t."""
    group = np.repeat(np.arange(count), generator.integers(3, 8, count))
    y = np.sqrt(intercept) * noise(generator, kind, count)[group] + noise(
        generator, kind, len(group)
    )
    return pd.DataFrame({"id": group, "t": generator.uniform(-1, 1, len(group)), "y": y})
