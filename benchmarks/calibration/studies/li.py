"""Li et al.'s Tables 1 to 3, with the paper's options."""

from functools import partial

import mixtest as mt
from benchmarks.calibration.cells import POWER_SETS, SIZE_SETS, Cell
from benchmarks.calibration.designs.li import MEAN, varying_coefficients
from benchmarks.calibration.studies.size_score import SLOPE, p_values

_MAXIMA: dict[str, object] = {
    test.name: test(standardize=False, reference="asymptotic") for test in (mt.SQT, mt.EQT)
}
_ALL = _MAXIMA | {
    "sst": mt.SST(reference="asymptotic"),
    "lrt": mt.LRT(smoothing="gcv", reference="bootstrap", draws=99),
}

# The effects' variance, and the distance between the two normal laws that they mix.
_INTERCEPTS = [(0, 0), (0.04, 0), (0.07, 0), (0.1, 0), (0.04, 0.05), (0.07, 0.2), (0.1, 0.7)]
# The two variances and their correlation, and the same distance.
_PAIRS = {
    (0, 0, 0): (0, 0),
    (0.02, 0.03, 0): (0, 0),
    (0.02, 0.03, 0.3): (0, 0),
    (0.03, 0.04, -0.5): (0.1, 0.2),
    (0.03, 0.04, 0): (0.1, 0.2),
    (0.03, 0.04, 0.7): (0, 0),
}


def _intercept_cell(subjects: int, errors: str, variance: float, shift: float) -> Cell:
    truth = {"errors": errors, "covariance": ((variance,),), "shift": (shift,)}
    return Cell(
        "li",
        f"{errors}; {'mixture' if shift else 'normal'}; {variance:g}; {subjects}",
        partial(varying_coefficients, subjects=subjects, **truth),
        partial(p_values, MEAN, "(1 | id)", _ALL),
        POWER_SETS if variance else SIZE_SETS,
    )


def _pair_cell(subjects: int, first: float, second: float, correlation: float) -> Cell:
    between = correlation * (first * second) ** 0.5
    covariance, shift = ((first, between), (between, second)), _PAIRS[first, second, correlation]
    return Cell(
        "li",
        f"{first:g}, {second:g}, {correlation:g}; {subjects}",
        partial(varying_coefficients, subjects=subjects, covariance=covariance, shift=shift),
        partial(p_values, MEAN, SLOPE, _MAXIMA),
        POWER_SETS if first else SIZE_SETS,
    )


INTERCEPTS = [
    _intercept_cell(subjects, errors, *law)
    for errors in ("normal", "gamma")
    for law in _INTERCEPTS
    for subjects in (50, 75, 100)
]
PAIRS = [_pair_cell(subjects, *setting) for setting in _PAIRS for subjects in (50, 100, 200)]
CELLS = INTERCEPTS + PAIRS
