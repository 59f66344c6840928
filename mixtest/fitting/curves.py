"""The fitted smooths on a grid, with pointwise bands."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mixtest.fitting.estimates import Estimates
from mixtest.formula.terms import SmoothTerm
from mixtest.matrices.design import Design
from mixtest.matrices.fixed import Columns
from mixtest.matrices.smooths.columns import Smooth

CURVE_COLUMNS = ["term", "variable", "by", "at", "estimate", "std_error", "lower", "upper"]


def band(
    term: SmoothTerm,
    by: str | np.ndarray,
    at: np.ndarray,
    estimate: np.ndarray,
    error: np.ndarray,
    level: float,
) -> pd.DataFrame:
    """The rows of one curve, or with a `by` for each row, of several."""
    reach = ndtri((1 + level) / 2) * error
    names = (term.label, term.variable.label, by)
    values = (*names, at, estimate, error, estimate - reach, estimate + reach)
    return pd.DataFrame(dict(zip(CURVE_COLUMNS, values, strict=True)))


def curve_table(design: Design, estimates: Estimates, points: int, level: float) -> pd.DataFrame:
    """Coefficient functions for a numeric `by`; else the mean with other terms averaged."""
    if not design.smooths:
        return pd.DataFrame(columns=CURVE_COLUMNS)
    parts = _SmoothParts(design, estimates)
    tables = []
    for smooth in design.smooths:
        for by, at, values in _curves(parts, smooth, points):
            errors = np.linalg.norm(values[:, 1:], axis=1)
            tables.append(band(smooth.term, by, at, values[:, 0], errors, level))
    return pd.concat(tables, ignore_index=True)


class _SmoothParts:
    """Each smooth's share of the mean: its estimate in column 0, and then its error's root."""

    def __init__(self, design: Design, estimates: Estimates) -> None:
        self.smooths, rank = design.smooths, design.span.rank
        penalised = [effects[0] for effects in estimates.effects[: len(design.smooths)]]
        both = np.column_stack(
            [np.concatenate([estimates.fixed, *penalised]), estimates.uncertainty]
        )
        ends = np.cumsum([len(effects) for effects in penalised])[:-1]
        self.penalised = dict(zip(design.smooths, np.split(both[rank:], ends), strict=True))
        # A column that a parametric term also brings belongs to the curve, so smooths go first.
        order = sorted(design.smooths, key=lambda smooth: smooth.by is not None)
        own = [design.offered.of([smooth.term]) for smooth in order]
        columns = reduce(Columns.__add__, [*own, design.fixed])
        found = columns.independent()[1]
        turned = (found.basis.T @ design.span.basis) @ (design.span.triangle @ both[:rank])
        polynomial = np.zeros((len(columns.names), both.shape[1]))
        polynomial[found.kept] = np.linalg.solve(found.triangle, turned)
        ends = np.cumsum([len(part.names) for part in own])
        self.polynomial = dict(zip(order, np.split(polynomial, ends), strict=False))
        self.overall = design.fixed.matrix.mean(axis=0) @ both[:rank] + sum(
            smooth.component.values.mean(axis=0) @ self.penalised[smooth]
            for smooth in design.smooths
        )

    def at(self, smooth: Smooth, t: np.ndarray, by: float | None) -> np.ndarray:
        moved = smooth.at(t, None if by is None else np.full(len(t), by))
        polynomial = moved.polynomial @ self.polynomial[smooth]
        return polynomial + moved.component.values @ self.penalised[smooth]

    def centred(self, smooth: Smooth, t: np.ndarray, by: int | None) -> np.ndarray:
        average = smooth.polynomial.mean(axis=0) @ self.polynomial[smooth]
        average += smooth.component.values.mean(axis=0) @ self.penalised[smooth]
        return self.at(smooth, t, by) - average


def _curves(
    parts: _SmoothParts, smooth: Smooth, points: int
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    grid = np.linspace(smooth.basis.low, smooth.basis.high, points)
    if smooth.term.by is None:
        yield "", grid, parts.overall + parts.centred(smooth, grid, None)
    elif smooth.levels is None:
        yield smooth.term.by.label, grid, parts.at(smooth, grid, smooth.centre + 1)
    else:
        common = [
            s for s in parts.smooths if s.by is None and s.term.variable == smooth.term.variable
        ]
        # A trend beside cycles is averaged, and so is a cycle beside trends.
        period = smooth.basis.period
        common = [plain for plain in common if plain.basis.period == period]
        for place, name in enumerate(smooth.levels):
            if not period:
                seen = smooth.t[smooth.by == place]
                grid = np.linspace(seen.min(), seen.max(), points)
            shared = sum(parts.centred(plain, grid, None) for plain in common)
            yield str(name), grid, parts.overall + shared + parts.centred(smooth, grid, place)
