"""The size of the cheap references on both sides of the sizes from which `auto` picks them."""

from functools import partial

import mixtest as mt
from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs import layouts
from benchmarks.calibration.measures import PValues

_MIXTURE = {"rlrt mixture": mt.RLRT(reference="mixture")}
_SPECTRAL = {"rlrt spectral": mt.RLRT(reference="spectral", draws=999)}
_F = {"f spectral": mt.GeneralizedF(reference="spectral", draws=999)}


def _cell(name: str, simulate: object, formula: str, drop: str, methods: dict) -> Cell:
    return Cell(
        "thresholds", name, simulate, PValues(formula, {"drop": drop}, methods, judged=True), 1000
    )


CELLS = [
    *(
        _cell(
            f"correlated slope, {groups} subjects of 5 rows",
            partial(layouts.longitudinal, groups=groups, intercept=1),
            "y ~ t + (1 + t | id)",
            "(0 + t | id)",
            _MIXTURE,
        )
        for groups in (12, 120)
    ),
    *(
        _cell(
            f"nested {' x '.join(map(str, shape))}{suffix}",
            partial(layouts.factorial, shape=shape, nested=True, nuisance=1),
            "y ~ (1 | a/b)",
            "(1 | a)",
            methods,
        )
        for shape, methods, suffix in (
            ((10, 3, 2), _SPECTRAL, ""),
            ((55, 3, 3), _SPECTRAL, ""),
            ((55, 3, 3), _F, ", by F"),
        )
    ),
    *(
        _cell(
            f"equal curves, two arms of {per_arm}",
            partial(layouts.two_arms, per_arm=per_arm, intercept=1),
            "y ~ s(t, k=6) + s(t, by=arm, k=6) + (1 | id)",
            "s(t, by=arm)",
            _F,
        )
        for per_arm in (6, 45)
    ),
]
