"""Sun and Zhang's Tables 1 and 2, with the chi-square reference."""

from functools import partial

import mixtest as mt
from benchmarks.calibration.cells import POWER_SETS, SIZE_SETS, Cell
from benchmarks.calibration.designs.sun_zhang import cosine
from benchmarks.calibration.studies.size_score import SLOPE, p_values

_FORMS: dict[str, object] = {
    "robust": mt.Score(reference="asymptotic"),
    "normal theory": mt.Score(robust=False, reference="asymptotic"),
}
_TERMS = {1: "(0 + z | id)", 2: SLOPE}
# By simulation and case: the effects' covariance, and the distance between the laws that they mix.
_EFFECTS = {
    (1, "none"): (((0,),), (0,)),
    (1, "normal"): (((2 / 5,),), (0,)),
    (1, "normal of variance 1/4"): (((1 / 4,),), (0,)),
    (1, "mixture"): (((3 / 16,),), (0.5,)),
    (2, "none"): (((0, 0), (0, 0)), (0, 0)),
    (2, "normal"): (((0.1, 0.02), (0.02, 0.05)), (0, 0)),
    (2, "mixture"): (((0.08, -0.005), (-0.005, 0.0325)), (0.4, -0.2)),
}

CELLS = [
    Cell(
        "sun_zhang",
        f"{simulation}, {subjects}, {effects}, {errors}",
        partial(cosine, subjects=subjects, errors=errors, covariance=covariance, shift=shift),
        partial(p_values, "y ~ s(t)", _TERMS[simulation], _FORMS),
        replicates=SIZE_SETS if effects == "none" else POWER_SETS,
    )
    for (simulation, effects), (covariance, shift) in _EFFECTS.items()
    for subjects in (50, 100)
    for errors in ("normal", "t3")
]
