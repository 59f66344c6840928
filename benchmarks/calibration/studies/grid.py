"""Every test, over designs and errors: its size, and under normal errors its power."""

from functools import partial

import mixtest as mt
from benchmarks.calibration.cells import POWER_SETS, Cell
from benchmarks.calibration.designs import layouts
from benchmarks.calibration.measures import PValues

ERRORS = ("normal", "gamma", "t3", "unequal")

_LIKELIHOOD = {
    "lrt mixture": mt.LRT(reference="mixture"),
    "rlrt default": mt.RLRT(draws=99),
    "rlrt mixture": mt.RLRT(reference="mixture"),
}
_ONE_VARIANCE = {"lrt default": mt.LRT(draws=99), "f default": mt.GeneralizedF(draws=99)}
_BESIDE_ANOTHER = {
    f"{method.name} {reference}": method(reference=reference, draws=99)
    for method, reference in (
        (mt.RLRT, "spectral"),
        (mt.RLRT, "pseudo"),
        (mt.GeneralizedF, "spectral"),
    )
}
_SCORES = {
    f"{method.name} {reference}": method(reference=reference, draws=99)
    for method in (mt.SQT, mt.EQT, mt.SST, mt.Score)
    for reference in method.references
}
_CURVES = {
    "lrt mixture": mt.LRT(reference="mixture"),
    "f default": mt.GeneralizedF(draws=99),
    **{f"gqlr {name}": mt.GQLR(reference=name, draws=99) for name in mt.GQLR.references},
}
_ELR = {"elr closed": mt.ELR(), "elr ratio": mt.ELR(form="ratio")}

_INTERCEPT = PValues(
    "y ~ t + (1 | id)", {"drop": "(1 | id)"}, _LIKELIHOOD | _ONE_VARIANCE | _SCORES | _ELR, naive=1
)
_LAYOUT = _LIKELIHOOD | _ONE_VARIANCE | _BESIDE_ANOTHER

# The data, the tests, and the argument that makes the null false.
DESIGNS = {
    "few": (partial(layouts.longitudinal, groups=10), _INTERCEPT, {"intercept": 0.55}),
    "unbalanced": (
        partial(layouts.longitudinal, groups=30, visits=(1, 12)),
        _INTERCEPT,
        {"intercept": 0.3},
    ),
    "many": (
        partial(layouts.longitudinal, groups=120),
        PValues("y ~ t + (1 + t | id)", {"drop": "(1 + t | id)"}, _LIKELIHOOD | _SCORES, naive=3),
        {"intercept": 0.2, "slope": 0.35},
    ),
    "nested": (
        partial(layouts.factorial, shape=(10, 3, 2), nested=True, nuisance=1),
        PValues("y ~ (1 | a/b)", {"drop": "(1 | a)"}, _LAYOUT | _ELR, naive=1),
        {"effect": 0.9},
    ),
    "crossed": (
        partial(layouts.factorial, shape=(10, 6, 1), nested=False, nuisance=1),
        PValues("y ~ (1 | a) + (1 | b)", {"drop": "(1 | a)"}, _LAYOUT, naive=1),
        {"effect": 0.5},
    ),
    "two arms": (
        partial(layouts.two_arms, per_arm=15, intercept=1),
        PValues(
            "y ~ s(t, k=6) + s(t, by=arm, k=6) + (1 | id)",
            {"drop": "s(t, by=arm)"},
            _CURVES,
            naive=3,
        ),
        {"difference": 0.9},
    ),
}

CELLS = [
    *(
        Cell("grid", f"{name}, {errors}", partial(simulate, errors=errors), measure)
        for errors in ERRORS
        for name, (simulate, measure, _) in DESIGNS.items()
    ),
    *(
        Cell("grid", f"{name}, power", partial(simulate, **truth), measure, POWER_SETS)
        for name, (simulate, measure, truth) in DESIGNS.items()
    ),
]
