"""The size of the test of equal curves, by design, option and reference."""

from functools import partial

import mixtest as mt
from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs.tang import DROP, FORMULA, SCHEDULES, scheduled, trial


def tested(column, family, methods, data, generator):
    """One column of the table of tests, by the methods' names."""
    chosen = list(methods.values())
    table = mt.vctest(FORMULA, data, drop=DROP, family=family, method=chosen, rng=generator)
    return dict(zip(methods, table[column], strict=True))


def _cell(name, family, methods, replicates, **design):
    measure = partial(tested, "p_value", family, methods)
    simulate = partial(trial, family=family, **design)
    return Cell("size_gqlr", f"{name}, {family}", simulate, measure, replicates)


def _scheduled(name, schedule, family, methods, **design):
    measure = partial(tested, "p_value", family, methods)
    simulate = partial(scheduled, schedule=schedule, family=family, **design)
    return Cell("size_gqlr", f"{name or schedule}, {family}", simulate, measure)


_fixed = partial(mt.GQLR, 0.3, draws=99)
_DEFAULT = {"gqlr": mt.GQLR(draws=199)}
_BOTH = _DEFAULT | {"gqlr fixed bandwidth": _fixed(draws=199)}
_OPTIONS = {
    "gqlr cv": mt.GQLR("cv", draws=99),
    "gqlr arma11, variance by time": mt.GQLR(correlation="arma11", variance="time", draws=99),
}
_REFERENCES = {
    "gaussian": {
        f"gqlr {name}": _fixed(reference=name)
        for name in ("asymptotic", "stratified", "permutation", "bootstrap")
    },
    "binomial": {
        "gqlr asymptotic": _fixed(reference="asymptotic"),
        "gqlr permutation": _fixed(reference="permutation"),
        "gqlr bootstrap": _fixed(reference="bootstrap", form="score", draws=19),
        "gqlr bootstrap, independent draws": _fixed(
            reference="bootstrap", form="score", draws=19, draw_correlation="independence"
        ),
    },
}
_UNEQUAL = {"sizes": (50, 150), "unequal": True}
_FAMILIES = ("gaussian", "binomial")
_DIFFERENT = "different schedules"
_WIDTHS = {
    "gqlr": mt.GQLR(draws=99),
    "gqlr bandwidth 4": mt.GQLR(4, draws=99),
    "gqlr bandwidth 24": mt.GQLR(24, draws=99),
}
_OTHERS = {
    "gqlr bandwidth 4, exchangeable, variance by time": mt.GQLR(
        4, "exchangeable", variance="time", draws=39
    ),
    "gqlr bandwidth 4, stratified": mt.GQLR(4, reference="stratified", draws=19),
    "gqlr bandwidth 4, bootstrap": mt.GQLR(4, reference="bootstrap", draws=19),
}

CELLS = [
    *(_cell("trial", family, _BOTH, 2000) for family in _FAMILIES),
    *(_cell("unequal arms", family, _BOTH, 2000, **_UNEQUAL) for family in _FAMILIES),
    *(_cell("20 an arm", family, _DEFAULT, 300, sizes=(20, 20)) for family in _FAMILIES),
    _cell("5 an arm", "gaussian", _DEFAULT, 300, sizes=(5, 5)),
    _cell("4 against 40", "gaussian", _DEFAULT, 300, sizes=(4, 40)),
    _cell("one arm ends early", "gaussian", _DEFAULT, 300, visits=4),
    _cell("unequal arms, skewed errors", "gaussian", _DEFAULT, 1000, errors="gamma", **_UNEQUAL),
    _cell("unequal arms", "poisson", _DEFAULT, 1000, **_UNEQUAL),
    _cell("unequal arms, options", "gaussian", _OPTIONS, 300, **_UNEQUAL),
    *(
        _cell("unequal arms, references", family, _REFERENCES[family], 100, **_UNEQUAL)
        for family in _FAMILIES
    ),
    *(_scheduled("", schedule, "gaussian", _WIDTHS) for schedule in (*SCHEDULES, "drifting")),
    *(_scheduled("", _DIFFERENT, family, _WIDTHS) for family in ("binomial", "poisson")),
    _scheduled(f"{_DIFFERENT}, kept exactly", _DIFFERENT, "gaussian", _WIDTHS, jitter=0, height=3),
    _scheduled(f"{_DIFFERENT}, options", _DIFFERENT, "gaussian", _OTHERS),
]
