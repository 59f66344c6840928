"""The size of the default tests of random curves and of cyclic smooths."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.calibration.cells import Cell
from benchmarks.calibration.measures import DefaultPValue, Warned


def subjects(generator, count, visits, line=1.0, correlation=0.0, serial=0.0, planned=False):
    """A common curve, and a random line with this SD. Errors may be an autoregression."""
    person = np.repeat(np.arange(count), visits)
    t = np.sort(generator.uniform(0, 1, (count, visits))).ravel()
    t = np.tile(np.linspace(0, 1, visits), count) if planned else t
    level, other = line * generator.standard_normal((2, count))
    slope = correlation * level + np.sqrt(1 - correlation**2) * other
    errors = generator.standard_normal((count, visits))
    for at in range(1, visits):
        errors[:, at] = serial * errors[:, at - 1] + np.sqrt(1 - serial**2) * errors[:, at]
    y = np.sin(5 * t) + level[person] + slope[person] * t + 0.5 * errors.ravel()
    return pd.DataFrame({"y": y, "t": t, "id": person})


def days(generator, count, visits, swing=0.0, level=1.0):
    """Subjects in three groups, seen at any hour of three days, with one daily rhythm."""
    person = np.repeat(np.arange(count), visits)
    hour = generator.uniform(0, 72, len(person))
    y = swing * np.sin(2 * np.pi * hour / 24) + level * generator.standard_normal(count)[person]
    y += generator.standard_normal(len(person))
    return pd.DataFrame({"y": y, "hour": hour, "id": person, "group": person % 3})


_FS = 's(t, id, bs="fs")'
_CURVES = f"y ~ s(t, k=8) + {_FS}"
_TO_LINES = {"null": f". ~ . - {_FS} + (1 + t || id)"}
_LINE, _WHOLE = DefaultPValue(_CURVES, _TO_LINES), DefaultPValue(_CURVES, {"drop": _FS})
_CYCLE, _BY = (f's(hour, {by}bs="cc", period=24, k=8)' for by in ("", "by=C(group), "))
_CORRELATED = partial(subjects, count=400, visits=4, correlation=-0.9)
_cell = partial(Cell, "size_curves")
CELLS = [
    _cell("Line, 15 subjects of 6", partial(subjects, count=15, visits=6), _LINE),
    _cell("Line, 100 subjects of 8", partial(subjects, count=100, visits=8), _LINE),
    _cell("Whole curve, 15 subjects of 6", partial(subjects, count=15, visits=6, line=0), _WHOLE),
    _cell(
        "Cycle is flat, 40 rows",
        partial(days, count=40, visits=1),
        DefaultPValue(f"y ~ {_CYCLE}", {"drop": _CYCLE}),
    ),
    _cell(
        "Cycle is flat, 15 subjects of 6",
        partial(days, count=15, visits=6),
        DefaultPValue(f"y ~ {_CYCLE} + (1 | id)", {"drop": _CYCLE}),
    ),
    _cell(
        "Cycles are equal, 18 subjects of 8",
        partial(days, count=18, visits=8, swing=1),
        DefaultPValue(f"y ~ {_CYCLE} + {_BY} + (1 | id)", {"drop": _BY}),
    ),
    _cell(
        "Whole curve, 150 subjects of 8",
        partial(subjects, count=150, visits=8, line=0, planned=True),
        _WHOLE,
    ),
    _cell(
        "Line, 400 subjects of 4, correlated -0.9 and so in the formula",
        _CORRELATED,
        DefaultPValue(
            f"y ~ s(t, k=8) + (1 + t | id) + ({_FS} - (1 + t || id))",
            {"null": "y ~ s(t, k=8) + (1 + t | id)"},
        ),
    ),
]
_LEFT_OUT = {
    "Serial correlation of 0.5; 30 subjects of 8 planned visits": partial(
        subjects, count=30, visits=8, serial=0.5, planned=True
    ),
    "Intercept and slope correlated -0.8; 100 subjects of 8 planned visits": partial(
        subjects, count=100, visits=8, correlation=-0.8, planned=True
    ),
    "Intercept and slope correlated -0.9; 400 subjects of 4 irregular visits": _CORRELATED,
}
WARNED = [_cell(name, one, Warned(_CURVES, _TO_LINES)) for name, one in _LEFT_OUT.items()]
CELLS += WARNED
