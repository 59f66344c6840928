"""The 50-subject entries of Li et al.'s Tables 1 to 3, with the paper's options."""

from functools import partial

import mixtest as mt
from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs.li import MEAN, varying_coefficients
from benchmarks.calibration.studies.size_score import SLOPE, p_values

_MAXIMA: dict[str, object] = {
    test.name: test(standardize=False, reference="asymptotic") for test in (mt.SQT, mt.EQT)
}
_SCORES = _MAXIMA | {"sst": mt.SST(reference="asymptotic")}
_LRT: dict[str, object] = {"lrt": mt.LRT(smoothing="gcv", reference="bootstrap", draws=39)}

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


def _intercept_cell(errors: str, variance: float, shift: float, likelihood: bool = False) -> Cell:
    effects = "mixture" if shift else "normal"
    return Cell(
        "li",
        f"{errors} errors, {effects} effects, {variance:g}" + ", lrt" * likelihood,
        partial(varying_coefficients, errors=errors, covariance=((variance,),), shift=(shift,)),
        partial(p_values, MEAN, "(1 | id)", _LRT if likelihood else _SCORES),
        replicates=100 if likelihood else 200,
    )


def _pair_cell(first: float, second: float, correlation: float) -> Cell:
    between = correlation * (first * second) ** 0.5
    covariance, shift = ((first, between), (between, second)), _PAIRS[first, second, correlation]
    return Cell(
        "li",
        f"intercept and slope, ({first:g}, {second:g}, {correlation:g})",
        partial(varying_coefficients, covariance=covariance, shift=shift),
        partial(p_values, MEAN, SLOPE, _MAXIMA),
        replicates=200,
    )


CELLS = [
    *(_intercept_cell(errors, *law) for errors in ("normal", "gamma") for law in _INTERCEPTS),
    *(_pair_cell(*setting) for setting in _PAIRS),
    *(_intercept_cell("normal", *law, likelihood=True) for law in _INTERCEPTS[:4]),
]
