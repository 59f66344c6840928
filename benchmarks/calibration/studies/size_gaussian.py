"""The size of the default Gaussian tests, in the small designs where it is hardest to hold."""

from functools import partial

import mixtest as mt
from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs import layouts
from benchmarks.calibration.designs.wang_chen import Scenario
from benchmarks.calibration.measures import PValues

# With 99 draws, p <= .05 and p <= .01 are exact tests, as they are with any larger number.
RLRT, F = {"default": mt.RLRT(draws=99)}, {"default": mt.GeneralizedF(draws=99)}

# Each scenario's smaller size, and a nuisance spread that is far from the boundary in it.
_SCENARIOS = {"a": (50, 10), "b": (50, 1), "c": (200, 1), "d": (50, 10), "e": (50, 10)}


def _cell(name: str, simulate: object, formula: str, question: dict, methods: dict) -> Cell:
    return Cell("size_gaussian", name, simulate, PValues(formula, question, methods))


def _scenario(name: str, scenario: Scenario) -> Cell:
    methods = RLRT if scenario.letter in "ae" else F
    return _cell(f"{name}, nuisance SD {scenario.spread:g}", scenario, *scenario.question, methods)


CELLS = [
    *(
        _scenario(f"Wang and Chen ({letter}), {rows} rows", Scenario(letter, rows, spread))
        for letter, (rows, far) in _SCENARIOS.items()
        for spread in (far, 0)
    ),
    *(
        _scenario(
            "additive, correlation .95, 100 rows", Scenario("e", 100, spread, correlation=0.95)
        )
        for spread in (10, 0)
    ),
    *(
        _cell(
            f"nested 10 x 3 x 2, nuisance SD {spread}",
            partial(layouts.factorial, shape=(10, 3, 2), nested=True, nuisance=spread),
            "y ~ (1 | a/b)",
            {"drop": "(1 | a)"},
            RLRT,
        )
        for spread in (1, 0)
    ),
    *(
        _cell(
            f"correlated slope, 12 unbalanced subjects, nuisance SD {spread}",
            partial(layouts.longitudinal, groups=12, visits=(2, 8), intercept=spread),
            "y ~ t + (1 + t | id)",
            {"drop": "(0 + t | id)"},
            RLRT,
        )
        for spread in (1, 0)
    ),
    _cell(
        "equal curves, two arms of 15, nuisance SD 1",
        partial(layouts.two_arms, per_arm=15, intercept=1),
        "y ~ s(t, k=6) + s(t, by=arm, k=6) + (1 | id)",
        {"drop": "s(t, by=arm)"},
        F,
    ),
    _cell(
        "correlated slope, 12 unbalanced subjects, as many draws as the stopping rule takes",
        partial(layouts.longitudinal, groups=12, visits=(2, 8), intercept=1),
        "y ~ t + (1 + t | id)",
        {"drop": "(0 + t | id)"},
        {"default": mt.RLRT()},
    ),
    _cell(
        "nested 6 x 3 x 3, nuisance SD 6, as many draws as the stopping rule takes",
        partial(layouts.factorial, shape=(6, 3, 3), nested=True, nuisance=6),
        "y ~ (1 | a/b)",
        {"drop": "(1 | a)"},
        {"default": mt.RLRT()},
    ),
]
