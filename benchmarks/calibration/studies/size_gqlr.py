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


def _noted(family, methods, data, generator):
    """The p-values, and whether the first has the note on skewness, or rejects without it."""
    chosen = list(methods.values())
    table = mt.vctest(FORMULA, data, drop=DROP, family=family, method=chosen, rng=generator)
    noted = "skewed" in table.note[0]
    found = {"noted": float(noted), "silent": float(table.p_value[0] <= 0.05 and not noted)}
    return dict(zip(methods, table.p_value, strict=True)) | found


def _cell(name, family, methods, **design):
    measure = partial(_noted, family, methods)
    simulate = partial(trial, family=family, **design)
    return Cell("size_gqlr", f"{name}, {family}", simulate, measure)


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
        f"gqlr {name}": _fixed(reference=name, draws=39)
        for name in ("asymptotic", "stratified", "permutation", "bootstrap")
    },
    "binomial": {
        "gqlr asymptotic": _fixed(reference="asymptotic"),
        "gqlr permutation": _fixed(reference="permutation", draws=39),
        "gqlr bootstrap": _fixed(reference="bootstrap", form="score", draws=19),
        "gqlr bootstrap, independent draws": _fixed(
            reference="bootstrap", form="score", draws=19, draw_correlation="independence"
        ),
    },
}
_UNEQUAL = {"sizes": (50, 150), "unequal": True}
_SMALL_AND_SKEWED = {"sizes": (15, 60), "unequal": True, "errors": "exponential"}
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
# These have too few draws to give a p-value of .01.
COARSE = {
    name
    for methods in (*_REFERENCES.values(), _OTHERS)
    for name, method in methods.items()
    if method.reference != "asymptotic"
}

CELLS = [
    *(_cell("trial", family, _BOTH) for family in _FAMILIES),
    *(_cell("unequal arms", family, _BOTH, **_UNEQUAL) for family in _FAMILIES),
    *(_cell("20 an arm", family, _DEFAULT, sizes=(20, 20)) for family in _FAMILIES),
    _cell("5 an arm", "gaussian", _DEFAULT, sizes=(5, 5)),
    _cell("4 against 40", "gaussian", _DEFAULT, sizes=(4, 40)),
    _cell("one arm ends early", "gaussian", _DEFAULT, visits=4),
    _cell("unequal arms, skewed errors", "gaussian", _DEFAULT, errors="gamma", **_UNEQUAL),
    _cell("unequal arms", "poisson", _DEFAULT, **_UNEQUAL),
    _cell("15 against 60, very skewed errors", "gaussian", _DEFAULT, **_SMALL_AND_SKEWED),
    _cell("unequal arms, options", "gaussian", _OPTIONS, **_UNEQUAL),
    *(
        _cell("unequal arms, references", family, _REFERENCES[family], **_UNEQUAL)
        for family in _FAMILIES
    ),
    *(_scheduled("", schedule, "gaussian", _WIDTHS) for schedule in (*SCHEDULES, "drifting")),
    *(_scheduled("", _DIFFERENT, family, _WIDTHS) for family in ("binomial", "poisson")),
    _scheduled(f"{_DIFFERENT}, kept exactly", _DIFFERENT, "gaussian", _WIDTHS, jitter=0, height=3),
    _scheduled(f"{_DIFFERENT}, options", _DIFFERENT, "gaussian", _OTHERS),
]
