"""The size of the default tests for counts and yes/no outcomes.

The large designs lie near the sizes from which the default leaves the bootstrap.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import mixtest as mt
from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs.counts import crossed, subjects, twins
from benchmarks.calibration.measures import DefaultPValue

_FAMILIES = {
    "logit": {"family": "binomial"},
    "probit": {"family": "binomial", "link": "probit"},
    "poisson": {"family": "poisson"},
    "overdispersed": {"family": "negative_binomial"},
}
_ACE = "y ~ x + additive(pair, zyg) + (1 | pair)"
# What is tested: the model, and the question.
_QUESTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "Slope": ("y ~ t + (1 + t | id)", {"drop": "(0 + t | id)"}),
    "Outer intercept": ("y ~ t + (1 | clinic) + (1 | id)", {"drop": "(1 | clinic)"}),
    "Crossed intercept": ("y ~ t + (1 | id) + (1 | item)", {"drop": "(1 | item)"}),
    "Fixed effect": ("y ~ t + arm + (1 | id)", {"drop": "arm"}),
    "Linearity": ("y ~ s(t, k=8) + (1 | id)", {"null": ". ~ . - s(t) + t"}),
    "Intercept": ("y ~ t + (1 | id)", {"drop": "(1 | id)"}),
    "Intercept, by lrt": ("y ~ t + (1 | id)", {"drop": "(1 | id)", "method": "lrt"}),
    "Genes": (_ACE, {"drop": "additive(pair, zyg)"}),
    "Shared environment": (_ACE, {"drop": "(1 | pair)"}),
}


def _cell(tested: str, design: str, kind: str, make: Callable[..., Any], **sizes: Any) -> Cell:
    formula, question = _QUESTIONS[tested]
    measure = DefaultPValue(formula, question | _FAMILIES[kind])
    name = f"{tested}; {kind.replace('overdispersed', 'negative binomial')}; {design}"
    return Cell("size_counts", name, partial(make, kind=kind, **sizes), measure)


def _grouped(tested: str, kind: str, count: int, visits: int, **truth: float) -> Cell:
    design = f"{count:,} x {visits}" + ", rare" * (truth.get("mean", 0) < -2)
    return _cell(tested, design, kind, subjects, count=count, visits=visits, **truth)


def _as_poisson(data: pd.DataFrame, generator: np.random.Generator) -> dict[str, float]:
    """The wrong family, and how often it rejects without saying that it is wrong."""
    formula, question = _QUESTIONS["Outer intercept"]
    options = {"drop": "(1 | id)", "method": mt.LRT(draws=19), "family": "poisson"}
    row = mt.vctest(formula, data, rng=generator, **question | options).iloc[0]
    silent = row.p_value <= 0.05 and "overdispersed" not in row.note
    return {"plain": row.p_value, "silent": float(silent)}


CELLS = [
    _grouped("Slope", "logit", 30, 8, intercept=1),
    _grouped("Slope", "poisson", 20, 5, mean=1, intercept=0.5),
    _grouped("Outer intercept", "logit", 60, 4, intercept=1),
    _grouped("Outer intercept", "poisson", 60, 3, intercept=0.7),
    _cell("Crossed intercept", "30 x 8", "logit", crossed, count=30, items=8, intercept=1),
    _grouped("Fixed effect", "logit", 16, 8, intercept=1),
    _grouped("Linearity", "logit", 40, 6, intercept=0.7),
    _grouped("Intercept", "logit", 200, 2, mean=-3),
    _grouped("Intercept, by lrt", "logit", 200, 2, mean=-3),
    _grouped("Outer intercept", "logit", 200, 2, mean=-3, intercept=1),
    _grouped("Outer intercept", "logit", 200, 2, mean=-1.8, intercept=1),
    _grouped("Intercept", "overdispersed", 20, 5, mean=1),
    _grouped("Outer intercept", "overdispersed", 60, 4, mean=1, intercept=0.5),
    _cell("Genes", "300 pairs", "probit", twins, pairs=300, genetic=0, shared=1),
    _cell("Shared environment", "300 pairs", "probit", twins, pairs=300, genetic=1.2, shared=0),
    _grouped("Slope", "poisson", 120, 6, mean=1, intercept=0.5),
    _grouped("Slope", "logit", 250, 10, intercept=1),
    _grouped("Fixed effect", "logit", 200, 5, intercept=1),
    _grouped("Intercept, by lrt", "logit", 700, 2),
    _grouped("Intercept", "overdispersed", 100, 5, mean=1),
    _cell("Crossed intercept", "40 x 70", "logit", crossed, count=40, items=70, intercept=1),
    _cell("Genes", "4,000 pairs", "probit", twins, pairs=4000, genetic=0, shared=1),
    Cell(
        "size_counts",
        "As Poisson",
        partial(subjects, count=30, visits=4, kind="overdispersed", mean=1),
        _as_poisson,
    ),
]
