"""The mixed model written out with matrices of rows by rows, to check the reduced form against."""

import numpy as np
import pandas as pd

from mixtest.fitting.families import family_named
from mixtest.formula.parse import parse
from mixtest.matrices.design import build_design


def simulated(seed=0, groups=12, most=7):
    """Unbalanced groups nested in schools and crossed with raters, with effects of every kind."""
    rng = np.random.default_rng(seed)
    group = np.repeat(np.arange(groups), rng.integers(1, most + 1, groups))
    count = len(group)
    t, x = rng.uniform(0, 3, count), rng.normal(size=count)
    rater, arm = rng.integers(0, 5, count), np.array(["a", "b", "c"])[rng.permutation(count) % 3]
    own, slope = rng.normal(size=(2, groups))[:, group]
    y = np.sin(3 * t) + x + own + 0.7 * slope * t + rng.normal(size=5)[rater]
    y += rng.normal(size=count)
    columns = {"y": y, "t": t, "x": x, "id": group, "school": group // 3}
    return pd.DataFrame(columns | {"rater": rater, "arm": arm})


def kinship(size, family=3):
    levels = np.arange(size)
    related = levels[:, None] // family == levels // family
    return pd.DataFrame(0.5 * related + 0.5 * np.eye(size))


def design_of(formula, data, **scope):
    return build_design(parse(formula), data, scope, family_named("gaussian"))


def term_covariance(component, matrix):
    """Z G Z' from the definition: effects' covariance times the levels' covariance."""
    levels = np.eye(len(component.levels))
    if component.root is not None:
        levels = (component.root @ component.root.T).toarray()
    effects = matrix * np.eye(len(component.effects)) if component.shared else matrix
    rows = np.ix_(component.codes, component.codes)
    return component.values @ effects @ component.values.T * levels[rows]


def covariance(components, matrices, count):
    return np.eye(count) + sum(map(term_covariance, components, matrices))


def residual_former(fixed, covariance):
    precision = np.linalg.inv(covariance)
    weighted = precision @ fixed
    return precision - weighted @ np.linalg.solve(fixed.T @ weighted, weighted.T)


def deviance(response, fixed, covariance, restricted):
    """With the residual variance profiled out, and lme4's constant."""
    degrees = len(response) - restricted * fixed.shape[1]
    squares = response @ residual_former(fixed, covariance) @ response
    value = np.linalg.slogdet(covariance)[1] + degrees * (1 + np.log(2 * np.pi * squares / degrees))
    if restricted:
        value += np.linalg.slogdet(fixed.T @ np.linalg.solve(covariance, fixed))[1]
    return value


def one_way(groups, size, statistic, seed=0):
    """Balanced one-way data whose ANOVA F is exactly `statistic`, with a mean square error of 1."""
    rng = np.random.default_rng(seed)
    errors, means = rng.normal(size=(groups, size)), rng.normal(size=groups)
    errors -= errors.mean(axis=1, keepdims=True)
    errors /= np.sqrt((errors**2).sum() / (groups * (size - 1)))
    means = (means - means.mean()) / means.std(ddof=1) * np.sqrt(statistic / size)
    return pd.DataFrame(
        {"y": (errors + means[:, None]).ravel(), "g": np.repeat(range(groups), size)}
    )
