"""Simulated counts and yes/no outcomes. Effects are given as standard deviations."""

import numpy as np
import pandas as pd


def _outcomes(generator: np.random.Generator, predictor: np.ndarray, kind: str) -> np.ndarray:
    """Of the kind "logit", "probit", "poisson", or "overdispersed", whose theta is 2."""
    if kind in ("logit", "probit"):
        noise = generator.logistic if kind == "logit" else generator.normal
        return (noise(size=len(predictor)) < predictor).astype(int)
    spread = generator.gamma(2, 1 / 2, len(predictor)) if kind == "overdispersed" else 1
    return generator.poisson(np.exp(predictor) * spread)


def subjects(
    generator: np.random.Generator,
    count: int,
    visits: int,
    kind: str = "logit",
    mean: float = 0.0,
    intercept: float = 0.0,
    slope: float = 0.0,
) -> pd.DataFrame:
    """Two arms that do not differ, times in [-1, 1] with the slope 0.5, and `clinic`s of ten."""
    subject = np.repeat(np.arange(count), visits)
    t, effects = generator.uniform(-1, 1, len(subject)), generator.normal(size=(2, count))
    predictor = mean + 0.5 * t + intercept * effects[0, subject] + slope * effects[1, subject] * t
    y = _outcomes(generator, predictor, kind)
    return pd.DataFrame(
        {"y": y, "t": t, "id": subject, "arm": subject % 2, "clinic": subject // 10}
    )


def crossed(
    generator: np.random.Generator, count: int, items: int, kind: str, intercept: float
) -> pd.DataFrame:
    """Every subject meets every item, and the items do not differ."""
    data = subjects(generator, count, items, kind, intercept=intercept)
    return data.assign(item=np.tile(np.arange(items), count))


def twins(
    generator: np.random.Generator,
    pairs: int,
    genetic: float,
    shared: float,
    kind: str = "probit",
    mean: float = -0.7,
) -> pd.DataFrame:
    """As many MZ pairs as DZ ones."""
    pair = np.repeat(np.arange(pairs), 2)
    identical, x = pair % 2 == 0, generator.normal(size=2 * pairs)
    common, home = generator.normal(size=(2, pairs))[:, pair]
    genes = np.where(identical, common, (common + generator.normal(size=2 * pairs)) / np.sqrt(2))
    y = _outcomes(generator, mean + 0.3 * x + genetic * genes + shared * home, kind)
    return pd.DataFrame({"y": y, "x": x, "pair": pair, "zyg": np.where(identical, "MZ", "DZ")})
