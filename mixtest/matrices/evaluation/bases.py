"""Functions that give several columns or a rescaled one, and keep their knots and centres."""

from typing import Any

import numpy as np
from formulaic.materializers import FactorValues
from formulaic.transforms import TRANSFORMS

from mixtest import limits
from mixtest.errors import MixtestError
from mixtest.matrices.evaluation.built_in import State
from mixtest.matrices.evaluation.kinds import numbered, numeric, real, unwrapped


def transformed(name: str, x: Any, *given: Any, _state: State, **named: Any) -> Any:
    """One of formulaic's scalings."""
    x = x if isinstance(unwrapped(x), dict) else numeric(numbered(x))
    return TRANSFORMS[name](x, *given, _state=_state, **named)


def spline(name: str, x: Any, *given: Any, _state: State, **named: Any) -> Any:
    """One of formulaic's splines, which also takes the names of R's arguments."""
    sizes = [*given, named.get("df"), named.get("degree"), np.size(named.get("knots", ()))]
    width = max(size for size in sizes if isinstance(size, int | float | np.number))
    limits.check_dense("It", np.size(x), int(width))
    if "Boundary_knots" in named:
        named["lower_bound"], named["upper_bound"] = sorted(named.pop("Boundary_knots"))
    if "intercept" in named:
        named["include_intercept"] = named.pop("intercept")
    if named.get("knots") is not None:
        named["knots"] = np.sort(np.ravel(real(named["knots"])))
    return transformed(name, x, *given, _state=_state, **named)


def poly(x: Any, degree: Any = 1, raw: bool = False, *, _state: State) -> Any:
    """Orthogonal polynomials, or raw powers."""
    if np.ndim(degree):
        raise MixtestError("poly() takes one column. For two, write poly(a, 2) * poly(b, 2)")
    x, degree = numeric(numbered(x)), limits.check_count("its degree", degree)
    limits.check_dense("It", np.size(x), degree)
    if raw and not np.abs(real(x)).max() ** degree < 2**53:
        x = real(x)  # whole numbers would overflow in silence
    if not raw and not _state and degree >= (distinct := len(np.unique(x))):
        raise MixtestError(f"its degree must be below the number of distinct values, {distinct}")
    return TRANSFORMS["poly"](x, degree, raw, _state=_state)


def natural_spline(
    x: Any,
    df: Any = None,
    knots: Any = None,
    intercept: bool = False,
    Boundary_knots: Any = None,
    *,
    _state: State,
) -> Any:
    """R's ns(): cubic B-splines, rotated so that they have no curvature at the boundary knots.

    There are `df` columns, with inner knots at quantiles. Outside they go on as straight lines.
    """
    from scipy.interpolate import BSpline

    x = np.asarray(real(numbered(x)))
    if "knots" not in _state:
        _state["knots"] = _natural_knots(x, df, knots, intercept, Boundary_knots)
    ends, count = _state["knots"][[0, -1]], len(_state["knots"]) + 2
    limits.check_dense("It", len(x), count)
    padded, kept = np.pad(_state["knots"], 3, "edge"), np.eye(count)[:, 0 if intercept else 1 :]
    rotation = np.linalg.qr(BSpline(padded, kept, 3)(ends, 2).T, "complete")[0]
    curves, inside = BSpline(padded, kept @ rotation[:, 2:], 3), np.clip(x, *ends)
    columns, outside = curves(inside), np.flatnonzero(inside != x)
    columns[outside] += curves(inside[outside], 1) * (x - inside)[outside, None]
    return FactorValues(columns, column_names=tuple(map(str, range(1, columns.shape[1] + 1))))


def _natural_knots(x: np.ndarray, df: Any, knots: Any, intercept: bool, ends: Any) -> np.ndarray:
    low, high = (x.min(), x.max()) if ends is None else np.sort(real(ends))
    if knots is None:
        least = 1 + bool(intercept)
        df = limits.check_count("df", least if df is None else df, limits.DENSE_COLUMNS, least)
        shares = np.linspace(0, 1, df - least + 2)[1:-1]
        knots = np.quantile(x[(low <= x) & (x <= high)], shares)
    knots = np.sort(np.ravel(real(knots)))
    if not (low < high and np.all((low < knots) & (knots < high))):
        raise MixtestError(
            f"its knots must lie strictly between {low:g} and {high:g}. Use a smaller df, or knots="
        )
    return np.r_[low, knots, high]
