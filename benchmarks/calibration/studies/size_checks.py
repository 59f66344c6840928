"""How often the default rejects a true null without a warning, and warns of a true effect."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs.serial import subjects
from benchmarks.calibration.measures import Warned

SIZES = (20, 60, 200)
ERRORS: dict[str, dict[str, Any]] = {
    "normal": {},
    "t, 3 degrees of freedom": {"kind": "t3"},
    "skewed": {"kind": "exponential"},
    "fanning out": {"spread": 0.22},
    "spread by subject": {"subject_spread": 0.5},
    **{f"AR(1), {rho}": {"correlation": rho} for rho in (0.15, 0.3, 0.6)},
}
_HARDER: dict[str, dict[str, Any]] = {
    "AR(1), 0.3, irregular visits": {"correlation": 0.3, "planned": False},
    "AR(1), 0.8, with a nugget": {"correlation": 0.8, "nugget": 0.5},
    "AR(1), 0.5, with a nugget, irregular visits": {
        "correlation": 0.5,
        "nugget": 0.3,
        "planned": False,
    },
    "AR(1), 0.3, and fanning out": {"correlation": 0.3, "spread": 0.22},
    "fanning out slightly": {"spread": 0.08},
    "t, 3 degrees of freedom, 4 visits": {"kind": "t3", "visits": 4},
}
_MODEL = "y ~ t + (1 + t | id)"
# The slopes' standard deviations, by the number of subjects.
_TRUE = {"clear": (0.5, 0.3, 0.2), "marginal": (0.21, 0.14, 0.1)}


def _counts(generator: np.random.Generator, count: int, times: float) -> pd.DataFrame:
    """Five independent counts a group, with a mean of 3 and a variance so many `times` that."""
    means = generator.gamma(3 / (times - 1), times - 1, 5 * count)
    return pd.DataFrame({"y": generator.poisson(means), "id": np.repeat(np.arange(count), 5)})


def _cell(name: str, count: int, measure: Warned, simulate: Any = subjects, **truth: Any) -> Cell:
    return Cell("size_checks", f"{name}; {count}", partial(simulate, count=count, **truth), measure)


_SLOPE = Warned(_MODEL, {"drop": "(0 + t | id)"}, robust=True)
_WHOLE = Warned(_MODEL, {"drop": "(1 + t | id)"}, robust=True)
_LINEARITY = Warned("y ~ s(t, k=4) + (1 | id)", {"null": ". ~ . - s(t) + t"})
_POISSON = Warned("y ~ (1 | id)", {"drop": "(1 | id)"}, "poisson")
_FURTHER = [
    *(_cell(f"Slope; {name}", 60, _SLOPE, intercept=1, **truth) for name, truth in _HARDER.items()),
    *(
        _cell(f"Whole term; {name}", 60, _WHOLE, **ERRORS[name])
        for name in ("spread by subject", "AR(1), 0.3")
    ),
    *(
        _cell(f"Linearity; {name}", 60, _LINEARITY, intercept=1, **ERRORS[name])
        for name in ("fanning out", "AR(1), 0.6")
    ),
    *(
        _cell(
            f"Poisson intercept; variance {times} times the mean",
            60,
            _POISSON,
            _counts,
            times=times,
        )
        for times in (1.15, 2)
    ),
]
CELLS = [
    *(
        _cell(f"Slope; {name}", count, _SLOPE, intercept=1, **truth)
        for name, truth in ERRORS.items()
        for count in SIZES
    ),
    *(
        _cell(f"True; {name}, SD {slope}", count, _SLOPE, intercept=1, slope=slope)
        for name, slopes in _TRUE.items()
        for count, slope in zip(SIZES, slopes, strict=True)
    ),
    *_FURTHER,
]
