"""The paper's formulas, literally, on matrices of rows by rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize

GENES = "additive(pair, zygosity, person=twin)"
MODEL = f"~ x + t + {GENES} + (1 | pair:twin)"


def twins(seed, pairs=40, genetic=1.0, outcomes=1):
    """Unbalanced twins, some of them single, with outcomes y0, y1 and so on."""
    generator = np.random.default_rng(seed)
    person = np.repeat(np.arange(2 * pairs), generator.integers(0, 5, 2 * pairs))
    pair, rows = person // 2, len(person)
    data = pd.DataFrame(
        {"pair": pair, "twin": person % 2, "zygosity": np.where(pair % 2, "MZ", "DZ")}
    )
    data["x"], data["t"] = generator.normal(size=rows), generator.uniform(0, 3, rows)
    for outcome in range(outcomes):
        common, apart = generator.normal(size=pairs)[pair], generator.normal(size=2 * pairs)[person]
        genes = np.where(pair % 2, common, (common + apart) / np.sqrt(2)) * np.sqrt(genetic)
        own = generator.normal(size=2 * pairs)[person]
        data[f"y{outcome}"] = 0.1 * data.x + genes + own + generator.normal(size=rows)
    return data


def same(*columns):
    return np.prod([np.equal.outer(c.to_numpy(), c.to_numpy()) for c in columns], axis=0) * 1.0


def twin_matrices(data):
    """The genetic, personal and residual matrices."""
    person = same(data.pair, data.twin)
    related = same(data.pair) * np.where(data.zygosity == "MZ", 1, 0.5)
    return [np.maximum(person, related), person, np.eye(len(data))]


def slope_matrices(data, group="pair"):
    """Those of the slope's variance, the covariance, the intercept's variance and the residual."""
    t, within = data.t.to_numpy(), same(data[group])
    return [within * np.outer(t, t), within * np.add.outer(t, t), within, np.eye(len(t))]


def log_ratio(terms):
    """Owen's dual, with the logarithm continued as a parabola below 1 / n."""
    least = 1 / len(terms)

    def dual(multiplier):
        z = 1 + terms @ multiplier
        low = z < least
        safe = np.where(low, least, z)
        value = np.log(safe) + low * (-1.5 + 2 * z / least - z**2 / (2 * least**2))
        return -value.sum(), -np.where(low, 2 / least - z / least**2, 1 / safe) @ terms

    start = np.zeros(terms.shape[1])
    return -2 * optimize.minimize(dual, start, jac=True, options={"gtol": 1e-9}).fun


@dataclass
class Dense:
    """The first matrix is the tested one."""

    y: np.ndarray
    columns: np.ndarray
    matrices: list
    clusters: np.ndarray

    @classmethod
    def of(cls, data, matrices, y="y0", fixed=("x", "t"), clusters="pair"):
        columns = np.column_stack([np.ones(len(data)), data[list(fixed)]])
        return cls(data[y].to_numpy(), columns, matrices, data[clusters].to_numpy())

    def __post_init__(self):
        r = self.y - self.columns @ np.linalg.lstsq(self.columns, self.y)[0]
        self.rows = [np.flatnonzero(self.clusters == c) for c in np.unique(self.clusters)]
        blocks = [[matrix[np.ix_(i, i)] for matrix in self.matrices] for i in self.rows]
        self.traces = np.array([[[np.trace(a @ b) for a in own] for b in own] for own in blocks])
        self.squares = np.array(
            [[r[i] @ a @ r[i] for a in own] for i, own in zip(self.rows, blocks, strict=True)]
        )
        self.total = self.traces.sum(axis=0)
        self.estimates = np.linalg.solve(self.total, self.squares.sum(axis=0))

    def terms(self, value):
        """Z and M."""
        errors = self.squares - self.traces @ np.r_[value, self.estimates[1:]]
        return errors[:, 0], self.total[0, 0] * errors @ np.linalg.inv(self.total)[0]

    def closed(self, value):
        m = self.terms(value)[1]
        return m.sum() ** 2 / (m @ m)

    def ratio(self, value):
        z, m = self.terms(value)
        best = log_ratio(self.terms(0)[0][:, None]) if self.estimates[0] < 0 else 0
        return (z @ z) / (m @ m) * (log_ratio(z[:, None]) - best)

    def profile(self, tested, values=0.0, theta=None):
        """The log ratio of the coefficients at the places `tested`, least over the others."""
        if theta is None:
            root = np.linalg.cholesky(self.total)
            theta = optimize.nnls(root.T, root.T @ self.estimates)[0]
        weighted = np.linalg.solve(np.tensordot(theta, self.matrices, 1), self.columns)
        members = np.equal.outer(np.unique(self.clusters), self.clusters)
        rest = self.y - (self.columns[:, tested] * values).sum(axis=1)
        others, weights = np.delete(self.columns, tested, 1), np.delete(weighted, tested, 1)
        start = np.linalg.solve(weights.T @ others, weights.T @ rest)

        def ratio(free):
            return log_ratio(members @ (weighted * (rest - others @ free)[:, None]))

        return optimize.minimize(ratio, start, method="SLSQP", options={"ftol": 1e-11}).fun
