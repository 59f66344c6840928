"""Simulated twins of both sexes, and likelihoods with tied variances written out in full."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from tests.dense import deviance

GENES, BY_SEX = "additive(pair, zygosity)", "additive(pair, zygosity, by=sex)"
HOME_BY_SEX, ASKED = "(1 | gr(pair, by=sex))", "heritability(by=sex)"


def twins(pairs=60, opposite=True, seed=0):
    """Men vary more, and have the larger heritability."""
    rng = np.random.default_rng(seed)
    pair, twin = np.indices((pairs, 2)).reshape(2, -1)
    kind = pair % (4 + opposite)
    male, alike = np.where(kind == 4, twin, kind % 2), np.where(kind < 2, 1, 0.5)
    genes = alike**0.5 * rng.normal(size=pairs)[pair] + (1 - alike) ** 0.5 * rng.normal(
        size=2 * pairs
    )
    y = (
        (1 + male) * genes
        + rng.normal(size=pairs)[pair]
        + (0.6 + 0.3 * male) * rng.normal(size=2 * pairs)
    )
    columns = {"zygosity": np.where(kind < 2, "MZ", "DZ"), "sex": np.where(male, "M", "F")}
    return pd.DataFrame({"pair": pair, "twin": twin, **columns, "y": y})


def twin_matrices(data):
    """The additive genes' and the shared environment's."""
    home = 1.0 * np.equal.outer(*[data.pair.to_numpy()] * 2)
    genes = home * np.where(data.zygosity == "MZ", 1, 0.5)
    return np.maximum(genes, np.eye(len(data))), home


def levels(groups=14, spreads=(0.6, 1, 1.8), correlation=0.4, repeats=2, seed=0):
    """Groups with an effect at each level `f`, or time `t`. A tenth of the rows is missing."""
    rng, count = np.random.default_rng(seed), len(spreads)
    matrix = np.outer(spreads, spreads) * (correlation + (1 - correlation) * np.eye(count))
    g, t, _ = np.indices((groups, count, repeats)).reshape(3, -1)
    y = rng.multivariate_normal(np.zeros(count), matrix, groups)[g, t] + rng.normal(size=len(g))
    table = pd.DataFrame({"g": g, "t": t, "f": np.array(list("abcdef"))[t], "y": y})
    return table.assign(x=rng.normal(size=len(g)))[rng.random(len(g)) > 0.1]


def between_levels(data, matrix):
    """The rows' covariance from that of a group's effects."""
    return matrix[np.ix_(data.t, data.t)] * np.equal.outer(*[data.g.to_numpy()] * 2)


def compound(point):
    """Standard deviations, and then the correlation's place in its range as an angle."""
    count, least = len(point) - 1, -1 / (len(point) - 2)
    correlation = least + (1 - least) * np.sin(point[-1]) ** 2
    spreads = np.abs(point[:-1])
    return np.outer(spreads, spreads) * (correlation + (1 - correlation) * np.eye(count))


def least_deviance(data, fixed, covariance, count, restricted=True, starts=2):
    """Over `count` free numbers, from which `covariance` makes the rows' matrix."""
    rng, response = np.random.default_rng(0), data.y.to_numpy()
    found = [
        minimize(
            lambda point: deviance(response, fixed, covariance(point), restricted),
            rng.uniform(0.3, 1.3, count),
            method="BFGS",
        )
        for _ in range(starts)
    ]
    return min(one.fun for one in found)
