"""Simulated counts and yes/no outcomes, and the engine's own objects for them."""

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from mixtest.fitting.families import family_named
from mixtest.fitting.generalized.comparison import GeneralizedComparison
from mixtest.fitting.generalized.integrals.rule import Rule
from mixtest.fitting.generalized.model import Model
from mixtest.formula.parse import parse
from mixtest.matrices.design import build_design
from mixtest.verbs.question import ask

FAMILIES = {
    "logit": {"family": "binomial"},
    "probit": {"family": "binomial", "link": "probit"},
    "cloglog": {"family": "binomial", "link": "cloglog"},
    "poisson": {"family": "poisson"},
    "negative_binomial": {"family": "negative_binomial"},
}


def grouped(seed=0, sizes=(6,) * 20, kind="logit", mean=0.0, spread=0.8, slope=0.0):
    """Groups `id` in `site`s, crossed with `item`; pairs of rows are twins. Rows are shuffled."""
    rng, group = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    count, rows = len(group), np.arange(len(group))
    t, effects = rng.uniform(-1, 1, count), rng.normal(size=(2, len(sizes)))[:, group]
    predictor = mean + 0.5 * t + spread * effects[0] + slope * effects[1] * t
    family = family_named(*FAMILIES[kind].values())
    means = family.link.mean(predictor) * (rng.gamma(2, 0.5, count) if family.has_theta else 1)
    columns = {
        "y": rng.random(count) < means if family.has_trials else rng.poisson(means),
        "t": t,
        "x": rng.normal(size=count),
        "f": rng.choice(list("abc"), count),
        "id": group,
        "arm": group % 2,
        "site": group // 4,
        "item": rng.integers(0, 5, count),
        "other": rng.integers(0, 45, count),
        "row": rows,
        "pair": rows // 2,
        "zyg": np.where(rows // 2 % 2, "MZ", "DZ"),
    }
    return pd.DataFrame(columns).astype({"y": int}).sample(frac=1, random_state=seed)


def kinship(sizes):
    """Families of these sizes, with random covariances within each."""
    roots = [np.random.default_rng(size).normal(size=(size, size + 1)) for size in sizes]
    return pd.DataFrame(block_diag(*(root @ root.T / len(root.T) for root in roots)))


SCOPE = {"FAMILIES": kinship([1, 2, 3, 1, 4, 2, 2, 1, 1, 3]), "WHOLE": kinship([20])}


def model_of(formula, data, kind="logit", nodes=None):
    design = build_design(parse(formula), data, SCOPE, family_named(*FAMILIES[kind].values()))
    return design, Model.of(design, design.components, design.span.basis, Rule.of(design, nodes))


def comparison_of(formula, data, kind="logit", nodes=None, **question):
    hypothesis = ask(formula, data, SCOPE, **FAMILIES[kind], **question)
    return GeneralizedComparison.of(hypothesis, "LRT", {}, nodes)


def somewhere(model, seed=0):
    """A point inside the parameter space, with correlations."""
    rng, point = np.random.default_rng(seed), model.space.identity
    point += rng.uniform(0.02, 0.2, len(point))
    return point
