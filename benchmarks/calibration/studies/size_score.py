"""The size of the score tests on data without random effects."""

from functools import partial

import numpy as np
import pandas as pd

import mixtest as mt
from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs.sun_zhang import cosine, discrete

TESTS = (mt.SQT, mt.EQT, mt.SST, mt.Score)
SLOPE = "(1 + t | id)"
MEANS = {
    "gaussian": "y ~ s(t)",
    "binomial": "y ~ t + z",
    "poisson": "y ~ t + z + offset(log(exposure))",
}


def p_values(
    mean: str,
    term: str,
    methods: dict[str, object],
    data: pd.DataFrame,
    generator: np.random.Generator,
    family: str = "gaussian",
) -> dict[str, float]:
    """Each method's p-value, and whether the first noted unequal spread."""
    chosen: list = list(methods.values())
    table = mt.vctest(
        f"{mean} + {term}", data, drop=term, method=chosen, family=family, rng=generator
    )
    found = dict(zip(methods, table.p_value, strict=True))
    # Like a p-value, 0 is the event, so that the note's rate shows in the column `at_05`.
    return found | (
        {"spread note": float("spread" not in table.note[0])} if family == "gaussian" else {}
    )


_COSINE = f"y ~ np.cos({2 * np.pi} * t)"
_DEFAULTS: dict[str, object] = {test.name: test(draws=99) for test in TESTS}
_ASYMPTOTIC: dict[str, object] = {
    f"{test.name}, asymptotic": test(reference="asymptotic") for test in TESTS
}
_BOOTSTRAP: dict[str, object] = {"sst": mt.SST(draws=99)}

_GAUSSIAN = [
    Cell(
        "size_score",
        f"{groups} groups, intercept and slope, {errors}",
        partial(cosine, subjects=groups, errors=errors, visits=6),
        partial(p_values, MEANS["gaussian"], SLOPE, _DEFAULTS),
    )
    for groups in (10, 50)
    for errors in ("normal", "t3", "gamma")
]
_DISCRETE = [
    Cell(
        "size_score",
        f"{groups} groups, {name}, {family}",
        partial(discrete, subjects=groups, family=family),
        partial(p_values, MEANS[family], term, _BOOTSTRAP, family=family),
    )
    for groups, name, term in (
        (10, "intercept", "(1 | id)"),
        (50, "intercept", "(1 | id)"),
        (10, "intercept and slope", SLOPE),
    )
    for family in ("binomial", "poisson")
]
# These set the number of groups from which the default takes the limit. Missed visits make the
# groups unequal, so that 1,300 count as about 1,000.
_LIMITS = [
    Cell(
        "size_score",
        f"limit, {groups} groups, intercept and slope, {errors}",
        partial(cosine, subjects=groups, errors=errors, visits=6),
        partial(p_values, _COSINE, SLOPE, _ASYMPTOTIC),
    )
    for groups, errors in ((10, "gamma"), (100, "gamma"), (1300, "gamma"), (1300, "t3"))
]
_UNEQUAL = [
    Cell(
        "size_score",
        f"unequal variances by {spread}, 50 groups, intercept and slope",
        partial(cosine, spread=spread),
        partial(p_values, MEANS["gaussian"], SLOPE, _DEFAULTS),
    )
    for spread in ("time", "subject")
]
CELLS = _GAUSSIAN + _DISCRETE + _LIMITS + _UNEQUAL
