"""Simulated data whose variances are equal across levels, or equal as shares of their totals."""

import numpy as np
import pandas as pd


def crossed_levels(
    generator: np.random.Generator,
    groups: int,
    spreads: tuple[float, ...] = (1, 1, 1),
    correlation: float = 0,
    slope: float = 0,
    repeats: int = 2,
    counts: bool = False,
) -> pd.DataFrame:
    """Each group `g` has an effect at each level `f`, or time `t`. The errors' variance is 1."""
    levels = len(spreads)
    common, own = generator.normal(size=(groups, 1)), generator.normal(size=(groups, levels))
    effects = (np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own) * spreads
    effects += slope * generator.normal(size=(groups, 1)) * np.arange(levels)
    g, t, _ = np.indices((groups, levels, repeats)).reshape(3, -1)
    mean = effects[g, t]
    y = generator.poisson(np.exp(1.5 + mean)) if counts else mean + generator.normal(size=len(g))
    return pd.DataFrame({"g": g, "t": t, "f": np.array(list("abcdef"))[t], "y": y})


def twins_by_sex(
    generator: np.random.Generator,
    pairs: int,
    additive: float,
    shared: tuple[float, float] = (0, 0),
    scale: float = 1,
    opposite: bool = False,
    binary: bool = False,
) -> pd.DataFrame:
    """Shares of variance, the `shared` environment's for each sex. Men's values are times `scale`.

    The pairs are MZ or DZ women or men in equal numbers, and as many more are `opposite`.
    """
    pair, twin = np.indices((pairs, 2)).reshape(2, -1)
    kind = pair % (4 + opposite)
    male, alike = np.where(kind == 4, twin, kind % 2), np.where(kind < 2, 1, 0.5)
    genes = np.sqrt(alike) * generator.normal(size=pairs)[pair]
    genes += np.sqrt(1 - alike) * generator.normal(size=len(pair))
    home = np.array(shared)[male]
    y = np.sqrt(additive) * genes + np.sqrt(home) * generator.normal(size=pairs)[pair]
    y += np.sqrt(1 - additive - home) * generator.normal(size=len(pair))
    columns = {"zygosity": np.where(kind < 2, "MZ", "DZ"), "sex": np.where(male, "M", "F")}
    return pd.DataFrame({"pair": pair, **columns, "y": y > 0.5 if binary else y * scale**male})
