"""How often the 95% intervals of a fit's tables hold the truth."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import mixtest as mt
from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs import layouts, serial


@dataclass(frozen=True)
class Covered:
    """1 if all rows of a table hold the `truth`; `last` keeps only its last row."""

    formula: str
    call: str
    arguments: dict[str, Any]
    truth: float
    last: bool = True
    family: str = "gaussian"

    def __call__(self, data: pd.DataFrame, generator: np.random.Generator) -> dict[str, float]:
        fit, found = mt.fit(self.formula, data, family=self.family), {}
        gaussian = self.family == "gaussian"
        for rule in ("satterthwaite", "kenward_roger") * gaussian + ("asymptotic",):
            table = getattr(fit, self.call)(**self.arguments, df=rule)
            held = (table.lower <= self.truth) & (self.truth <= table.upper)
            found[rule] = float(held.iloc[-1] if self.last else held.all())
        return found


def _counts(generator: np.random.Generator, groups: int, binary: bool) -> pd.DataFrame:
    data = layouts.longitudinal(generator, groups, (4, 8))
    predictor = 0.5 * (data.arm == "b") + 0.7 * generator.standard_normal(groups)[data.id]
    y = generator.binomial(1, expit(predictor)) if binary else generator.poisson(np.exp(predictor))
    return data.assign(y=y)


def _cell(name: str, simulate: Callable[..., Any], measure: Covered, count: int = 4000) -> Cell:
    return Cell("coverage", name, simulate, measure, count)


_SLOPES = partial(layouts.longitudinal, visits=(2, 8), intercept=1, slope=2)
_PLOTS = partial(layouts.split_plot, shape=(3, 5, 4), spread=1, missing=0.3)
_SPLIT, _CURVE = "y ~ a * b + (1 | plot)", "y ~ s(t, k=8) + arm + (1 | id)"
_ARMS = {"terms": "arm", "against": "a"}
CELLS = [
    *(
        _cell(
            f"A difference of slopes; {groups} unbalanced subjects",
            partial(_SLOPES, groups=groups),
            Covered("y ~ arm * t + (1 + t | id)", "tidy", {}, 0),
        )
        for groups in (12, 40)
    ),
    _cell(
        "An arm's effect; 20 subjects whose variance is 0",
        partial(layouts.longitudinal, groups=20, visits=(2, 8)),
        Covered("y ~ t + arm + (1 | id)", "tidy", {}, 0),
    ),
    _cell(
        "An arm's effect; ar1, 20 subjects",
        partial(serial.subjects, count=20, correlation=0.6),
        Covered("y ~ t + arm + ar1(t | id)", "tidy", {}, 0),
    ),
    _cell(
        "A mean; split plot, 15 plots, 30% missing",
        _PLOTS,
        Covered(_SPLIT, "means", {"terms": "a"}, 0),
    ),
    _cell(
        "The arms at the last visit; MMRM, 40 subjects with dropout",
        partial(serial.subjects, count=40, visits=4, correlation=0.6, spread=0.1, dropout=0.1),
        Covered(
            "y ~ arm * C(visit) + unstructured(visit | id)", "contrasts", _ARMS | {"by": "visit"}, 0
        ),
    ),
    _cell(
        "The arms beside a curve; 30 subjects",
        partial(layouts.two_arms, per_arm=15, intercept=1),
        Covered(_CURVE, "contrasts", _ARMS, 0),
    ),
    _cell(
        "A sine curve at its peak; 30 subjects",
        partial(layouts.two_arms, per_arm=15, intercept=1),
        Covered(_CURVE, "means", {"terms": "t", "at": {"t": 0.25}}, 2.25),
    ),
    _cell(
        "An odds ratio; 100 subjects",
        partial(_counts, groups=100, binary=True),
        Covered("y ~ arm + (1 | id)", "contrasts", _ARMS, np.exp(0.5), family="binomial"),
    ),
    _cell(
        "A rate ratio; 100 subjects",
        partial(_counts, groups=100, binary=False),
        Covered("y ~ arm + (1 | id)", "contrasts", _ARMS, np.exp(0.5), family="poisson"),
    ),
    *(
        _cell(
            f"{name}; split plot, 15 plots, 30% missing",
            _PLOTS,
            Covered(_SPLIT, "contrasts", {"terms": "a", "against": against}, 0, last=False),
            2000,
        )
        for name, against in (("All of Tukey's", None), ("All of Dunnett's", "a0"))
    ),
]
