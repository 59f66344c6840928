"""The coverage of `predict`'s 95% intervals, which is the `mean` of each measure.

Subjects have six planned visits. The fit lacks the last visit of every third subject, and all of
20 further subjects. A data set's coverage is the share of those rows that its intervals hold.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import mixtest as mt
from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs.serial import subjects

_NEW, _LAST = 20, 5


def gaussian(
    generator: np.random.Generator, count: int, intercept: float, slope: float = 0, **errors: Any
) -> pd.DataFrame:
    """With the true `population` and `own` means. `intercept` and `slope` are their spreads."""
    data = subjects(generator, count + _NEW, **errors)
    effects = generator.standard_normal((2, count + _NEW))[:, data.id]
    own = intercept * effects[0] + slope * effects[1] * data.t
    data = data.assign(y=data.y + own, population=1 + data.t, own=1 + data.t + own)
    return data.assign(new=data.id >= count)


def counts(
    generator: np.random.Generator, count: int, family: str, base: float, intercept: float = 0.7
) -> pd.DataFrame:
    """The means are those of the response. A negative binomial has a theta of 3."""
    data = gaussian(generator, count, intercept)
    population = base + 0.1 * data.t
    own = population + data.own - data.population
    if family == "binomial":
        population, own = (1 / (1 + np.exp(-one)) for one in (population, own))
        return data.assign(y=generator.binomial(1, own), population=population, own=own)
    spread = generator.gamma(3, 1 / 3, len(data)) if family == "negative_binomial" else 1
    y = generator.poisson(np.exp(own) * spread)
    return data.assign(y=y, population=np.exp(population), own=np.exp(own))


@dataclass(frozen=True)
class Coverage:
    formula: str
    family: str = "gaussian"

    def __call__(self, data: pd.DataFrame, generator: np.random.Generator) -> dict[str, float]:
        held = data.new | ((data.visit == _LAST) & (data.id % 3 == 0))
        fit, rows = mt.fit(self.formula, data[~held], family=self.family), data[held]

        def covered(truth: pd.Series, **options: Any) -> pd.Series:
            table = fit.predict(rows, **options)
            return truth.between(table.lower, table.upper)

        found = {"population": covered(rows.population, interval="confidence", random=False).mean()}
        targets = {"mean": (rows.own, "confidence")} if fit.groups else {}
        targets |= {"response": (rows.y, "prediction")} if self.family != "binomial" else {}
        for name, (truth, interval) in targets.items():
            inside = covered(truth, interval=interval)
            found[f"known {name}"] = inside[~rows.new].mean()
            found[f"new {name}"] = inside[rows.new].mean()
        return found


_GAUSSIAN: dict[str, tuple[str, dict[str, float], tuple[int, ...]]] = {
    "Intercepts": ("(1 | id)", {"intercept": 1}, (8,)),
    "Faint intercepts": ("(1 | id)", {"intercept": 0.3}, (30,)),
    "Slopes": ("(1 + t | id)", {"intercept": 1, "slope": 0.3}, (18, 60)),
    "Intercepts and ar1": ("(1 | id) + ar1(t | id)", {"intercept": 1, "correlation": 0.5}, (40,)),
    "Intercepts and spread": ("(1 | id) + spread(t)", {"intercept": 1, "spread": 0.2}, (30,)),
    "Unstructured": ("unstructured(visit | id)", {"intercept": 0, "correlation": 0.6}, (40,)),
}
_COUNTS = {"poisson": 2.0, "negative_binomial": 2.0, "binomial": 0.0}

CELLS = [
    *(
        Cell(
            "predictions",
            f"{name}; {count}",
            partial(gaussian, count=count, **truth),
            Coverage(f"y ~ t + {terms}"),
        )
        for name, (terms, truth, sizes) in _GAUSSIAN.items()
        for count in sizes
    ),
    *(
        Cell(
            "predictions",
            f"Intercepts, {family}; 60",
            partial(counts, count=60, family=family, base=base),
            Coverage("y ~ t + (1 | id)", family),
        )
        for family, base in _COUNTS.items()
    ),
]
