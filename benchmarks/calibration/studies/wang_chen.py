"""Wang and Chen's own choice of tests: their size table, and their power curve for a sine."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import chdtrc

import mixtest as mt
from benchmarks.calibration.cells import POWER_SETS, Cell
from benchmarks.calibration.designs.wang_chen import Scenario

ROWS = {"a": (50, 500), "b": (50, 500), "c": (200, 500), "d": (50, 500), "e": (50, 500)}
SPREADS = (0, 0.01, 0.1, 1, 10)
DEPARTURES = (0.25, 0.5, 0.75, 1.0)


def _p_values(scenario: Scenario, data: Any, generator: np.random.Generator) -> dict[str, float]:
    """The mixture is the paper's, on the pseudo test's statistic."""
    ratio, tested = (mt.RLRT, 0) if scenario.letter in "ae" else (mt.LRT, 2)
    methods = [
        mt.GeneralizedF(reference="spectral", draws=199),
        ratio(reference="pseudo", draws=199),
    ]
    formula, question = scenario.question
    table = mt.vctest(formula, data, method=methods, checks=False, rng=generator, **question)
    tails = [chdtrc(count, table.statistic[1]) if count else 0 for count in (tested, tested + 1)]
    return {
        "generalized F": table.p_value[0],
        "pseudo": table.p_value[1],
        "mixture": sum(tails) / 2,
    }


def _cell(name: str, scenario: Scenario, **count: int) -> Cell:
    measure = partial(_p_values, scenario)
    return Cell("wang_chen", f"({scenario.letter}) {name}", scenario, measure, **count)


SIZES = {
    (letter, rows, spread): _cell(f"{rows} rows, SD {spread}", Scenario(letter, rows, spread))
    for letter, counts in ROWS.items()
    for rows in counts
    for spread in SPREADS
}
POWERS = {
    (letter, size): _cell(f"sine {size}", Scenario(letter, 50, 1, size), replicates=POWER_SETS)
    for letter in "bd"
    for size in DEPARTURES
}
CELLS = [*SIZES.values(), *POWERS.values()]
