"""The size of `f` for fixed effects alone under each reference, in small designs."""

from functools import partial

import numpy as np
import pandas as pd

import mixtest as mt
from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs import layouts, serial
from benchmarks.calibration.measures import PValues

METHODS = {
    "kenward_roger": mt.GeneralizedF(reference="kenward_roger"),
    "satterthwaite": mt.GeneralizedF(reference="satterthwaite"),
    "spectral": mt.GeneralizedF(reference="spectral", draws=999),
    "bootstrap": mt.GeneralizedF(reference="bootstrap", draws=99),
}


def _cell(name: str, simulate: object, formula: str, drop: str) -> Cell:
    return Cell("size_fixed", name, simulate, PValues(formula, {"drop": drop}, METHODS))


def _three_arms(generator: np.random.Generator, **options: object) -> pd.DataFrame:
    data = layouts.longitudinal(generator, **options)
    return data.assign(arm=np.array(["a", "b", "c"])[data.id % 3])


def _crossed(generator: np.random.Generator, spread: float) -> pd.DataFrame:
    data = layouts.factorial(generator, (6, 8, 1), nested=False, nuisance=1, effect=spread)
    return data.assign(kind=data.a % 2)[generator.random(len(data)) > 0.15]


_SLOPES = "y ~ arm * t + (1 + t | id)"
CELLS = [
    *(
        _cell(
            f"Split plot, {name}, SD {spread:g}",
            partial(layouts.split_plot, shape=shape, spread=spread, missing=missing),
            "y ~ a + b + (1 | plot)",
            "a",
        )
        for name, shape, missing in (
            ("3 x 2 plots of 3", (3, 2, 3), 0),
            ("2 x 4 plots of 4", (2, 4, 4), 0),
            ("3 x 4 plots of 4, 30% missing", (3, 4, 4), 0.3),
        )
        for spread in (2, 0.5)
    ),
    _cell(
        "Split plot, 3 x 4 plots of 4, 30% missing, interaction, SD 1",
        partial(layouts.split_plot, shape=(3, 4, 4), spread=1, missing=0.3),
        "y ~ a * b + (1 | plot)",
        "a:b",
    ),
    *(
        _cell(
            f"Slopes, {groups} unbalanced subjects, SD {spread}",
            partial(layouts.longitudinal, groups=groups, visits=(2, 8), intercept=1, slope=spread),
            _SLOPES,
            "arm:t",
        )
        for groups, spread in ((8, 3), (8, 0), (20, 3), (20, 0))
    ),
    _cell(
        "Slopes, 12 unbalanced subjects in 3 arms, SD 3",
        partial(_three_arms, groups=12, visits=(2, 8), intercept=1, slope=3),
        _SLOPES,
        "arm:t",
    ),
    _cell(
        "Crossed, 6 items by 8 subjects, SD 1",
        partial(_crossed, spread=1),
        "y ~ kind + (1 | a) + (1 | b)",
        "kind",
    ),
    _cell(
        "Arms beside a curve, 10 subjects, SD 1",
        partial(layouts.two_arms, per_arm=5, intercept=1),
        "y ~ arm + s(t, k=6) + (1 | id)",
        "arm",
    ),
    _cell(
        "ar1, 12 subjects, correlation 0.6",
        partial(serial.subjects, count=12, correlation=0.6),
        "y ~ arm + t + ar1(t | id)",
        "arm",
    ),
    _cell(
        "MMRM, 20 subjects, 4 visits, dropout",
        partial(serial.subjects, count=20, visits=4, correlation=0.6, spread=0.1, dropout=0.1),
        "y ~ arm * C(visit) + unstructured(visit | id)",
        "arm:C(visit)",
    ),
]
