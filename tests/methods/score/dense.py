"""The score tests written out with matrices of rows by rows, and data to try them on."""

import numpy as np
import pandas as pd
from scipy.linalg import block_diag, sqrtm
from scipy.optimize import minimize

from mixtest.fitting.families import family_named
from mixtest.formula.parse import parse
from mixtest.matrices.design import build_design

_FACTOR = np.random.default_rng(0).normal(size=(12, 30))
KINSHIP = pd.DataFrame(_FACTOR @ _FACTOR.T / 30)
TERMS = [
    "(1 | id)",
    "(1 + t | id)",
    "(1 + t || id)",
    "homdiag(0 + f | id)",
    "(1 | site/id)",
    "(1 + t | id) + (1 | rater)",
    "(1 + t | gr(id, cov=KINSHIP))",
    "(1 | gr(id, cov=KINSHIP)) + (1 + x | rater)",
]


def sample(seed=0, effect=0.7):
    """Simulated unbalanced groups with skewed errors, nested in sites and crossed with raters."""
    generator = np.random.default_rng(seed)
    subject = np.repeat(np.arange(12), [1, 3, 4, 5, 6, 7, 7, 8, 9, 9, 10, 11])
    count = len(subject)
    t, x = generator.random(count), generator.normal(size=count)
    noise = generator.gamma(2, size=count) + effect * generator.normal(size=12)[subject]
    columns = {
        "id": subject,
        "site": subject // 3,
        "rater": generator.integers(4, size=count),
        "f": generator.choice(["a", "b", "c"], count),
        "y": 3 * np.sin(5 * t) + 2 * x * np.cos(4 * t) + noise,
        "trials": generator.integers(1, 6, count),
    }
    data = pd.DataFrame(columns).assign(t=t, x=x)
    return data.assign(
        k=generator.binomial(data.trials, 1 / (1 + np.exp(2 - noise))),
        count=generator.poisson(data.trials * np.exp(noise / 3)),
    )


def design_of(formula, data, family="gaussian"):
    return build_design(parse(formula), data, {"KINSHIP": KINSHIP}, family_named(family))


def matrices(design):
    """Q of every parameter, and which of them are variances."""
    found, variances = [], []
    for part in design.random:
        known = np.eye(len(part.levels)) if part.root is None else KINSHIP.to_numpy()
        for i, j in part.parameters:
            effects = part.values @ part.direction(i, j) @ part.values.T
            found.append(effects * known[np.ix_(part.codes, part.codes)])
            variances.append(i == j)
    return np.array(found), np.array(variances)


def hat(design, ratios, weight=None):
    """The hat matrix of penalised, generalised least squares."""
    blocks = [
        smooth.component.values * r**0.5 for smooth, r in zip(design.smooths, ratios, strict=True)
    ]
    columns = np.hstack([design.fixed.matrix, *blocks])
    penalty = np.diag(np.arange(columns.shape[1]) >= design.span.rank)
    weighted = columns.T if weight is None else columns.T @ weight
    return columns @ np.linalg.solve(weighted @ columns + penalty, weighted)


def score(forms, residuals, variance, kurtosis):
    traces, diagonals = np.einsum("aii->a", forms), np.einsum("aii->ai", forms)
    centre = np.outer(traces, traces) / len(residuals)
    information = (np.einsum("aij,bij->ab", forms, forms) - centre) / 2
    information += (kurtosis - 3) * (diagonals @ diagonals.T - centre) / 4
    return forms @ residuals @ residuals / (2 * variance) - traces / 2, information


def standard_score(design, ratios):
    smoother, count = hat(design, ratios), design.n_obs
    residuals = design.target - smoother @ design.target
    variance = residuals @ residuals / (count - np.trace(smoother))
    one = len({part.group for part in design.random}) == 1
    subjects = design.random[0].codes if one else np.arange(count)
    sizes = np.bincount(subjects)
    fourth = (np.bincount(subjects, residuals**2) ** 2).sum() - variance**2 * sizes @ (sizes - 1)
    return score(matrices(design)[0], residuals, variance, max(fourth / count / variance**2, 1))


def moments(design, ratios):
    """The residuals, the errors' variance and kurtosis, and Z D Z'."""
    forms, count = matrices(design)[0], design.n_obs
    null = design.target - hat(design, ratios) @ design.target
    regressors = np.vstack([np.eye(count).ravel(), forms.reshape(len(forms), -1)]).T
    solved = np.linalg.lstsq(regressors, np.outer(null, null).ravel(), rcond=None)[0]
    raw, clipped = list(solved[1:] / solved[0]), []
    for part in design.random:
        block = np.zeros((part.size, part.size))
        for i, j in part.parameters:
            block[i, j] = block[j, i] = raw.pop(0)
        root = np.eye(1) if part.shared else sqrtm(part.values.T @ part.values)
        spectrum, axes = np.linalg.eigh(root @ block @ root)
        axes = np.linalg.solve(root, axes)
        clipped += list((axes * np.maximum(spectrum, 0) @ axes.T)[np.tril_indices(part.size)])
    covariance = np.tensordot(clipped, forms, 1)
    smoother = hat(design, ratios, np.linalg.inv(np.eye(count) + covariance))
    residuals = design.target - smoother @ design.target
    free = count - np.trace(smoother) + np.einsum("a,aii", solved[1:] / solved[0], forms)
    same = np.all([part.codes[:, None] == part.codes for part in design.random], axis=0)
    columns = np.hstack([same * v[:, None] for part in design.random for v in part.values.T])
    off = np.eye(count) - columns @ np.linalg.pinv(columns, 1e-9)
    errors = off @ residuals
    fourth = (errors**4).sum() / (errors @ errors / np.trace(off)) ** 2
    kurtosis = 3 + (fourth - 3 * (np.diag(off) ** 2).sum()) / (off**4).sum()
    return residuals, residuals @ residuals / free, max(kurtosis, 1), covariance


def largest(design, scores, information, standardize):
    chosen = matrices(design)[1]
    scores, information = scores[chosen], information[np.ix_(chosen, chosen)]
    scale = np.sqrt(np.diag(information)) if standardize else np.ones(len(scores))
    return np.linalg.solve(sqrtm(information / np.outer(scale, scale)), scores / scale).max()


def projected(design, scores, information):
    """The largest 2 U'x - x'M x, searched over the factors of positive semi-definite matrices."""
    used = block_diag(*(np.tri(part.size) for part in design.random)) > 0

    def loss(entries):
        factor = np.zeros(used.shape)
        factor[used] = entries
        x = (factor @ factor.T)[used]
        return x @ information @ x - 2 * scores @ x

    starts = np.random.default_rng(0).normal(size=(2, len(scores))) / 3
    return -min(minimize(loss, start).fun for start in starts)


def local_linear(t, local, bandwidth):
    rows = []
    for at, own in zip(t, local, strict=True):
        columns = np.hstack([local, local * (t - at)[:, None]])
        weighted = columns.T * np.maximum(1 - ((t - at) / bandwidth) ** 2, 0)
        rows.append(own @ np.linalg.solve(weighted @ columns, weighted)[: len(own)])
    return np.array(rows)
