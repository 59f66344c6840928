"""The rows to predict, in the columns of a fit."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixtest.errors import warn
from mixtest.fitting.estimates import Estimates
from mixtest.formula.terms import Twins
from mixtest.inference.fixed.estimable import obstacles, reason
from mixtest.inference.prediction.relatives import with_relatives
from mixtest.matrices.data.new_rows import NewRows
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.design import Design, total_offset
from mixtest.matrices.evaluation import matching
from mixtest.matrices.fixed import offered_columns
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.effects import RandomEffects
from mixtest.matrices.random.groups import group_labels
from mixtest.matrices.random.relatives.twin_places import fitted_twins


@dataclass(frozen=True, eq=False)
class Targets:
    """Complete rows, with their fixed columns and their smooths' penalised ones.

    `random` has the design's random components in these rows, with the code -1 for a level that
    the fit has not seen. It is empty for the population's mean. A row that is not `estimable` has a
    prediction that depends on the coding.

    An unmeasured relative has a level of its own. For each component, `rests` has the variance of a
    row's level given the fitted ones, which is NaN if it is not known how they are related.
    """

    rows: Rows
    offset: np.ndarray
    fixed: np.ndarray
    curves: tuple[np.ndarray, ...]
    random: tuple[Component, ...]
    estimable: np.ndarray | bool = True
    rests: tuple[np.ndarray, ...] = ()

    @classmethod
    def fitted(cls, design: Design, random: bool) -> "Targets":
        curves = tuple(smooth.component.values for smooth in design.smooths)
        parts = design.random if random else ()
        return cls(design.rows, design.offset, design.fixed.matrix, curves, parts)

    @classmethod
    def of(cls, design: Design, rows: NewRows, frame: pd.DataFrame, random: bool) -> "Targets":
        """`rows` are the complete ones of the `frame`."""
        smooths = [smooth.on(rows) for smooth in design.smooths]
        fixed = offered_columns(design.coding, design.coding.apply(rows), smooths)
        parts: list[Component] = []
        rests: list[np.ndarray] = []
        for term in design.terms if random else ():
            own, rest = _in_rows(design, term, rows, frame)
            parts += own
            rests += [rest] * len(own)
        found = obstacles(design, fixed.matrix)
        if len(lost := np.flatnonzero(found.any(axis=1))):
            warn(
                f"{len(lost):,} of the new rows cannot be predicted, first that at index "
                f"{rows.index[lost[0]]}. {reason(design, found)} Their values depend on the "
                "coding, and they have no intervals."
            )
        return cls(
            rows,
            total_offset(design.formula, rows),
            fixed.matrix[:, design.span.kept],
            tuple(smooth.component.values for smooth in smooths),
            tuple(parts),
            found.sum(axis=1) == 0,
            tuple(rests),
        )

    def in_new_groups(self, design: Design) -> "Targets":
        """The same rows, each in levels that the fit has not seen."""
        codes = np.full(len(self.rows), -1)
        if self.rows is design.rows:
            parts = [replace(part, codes=codes) for part in design.random]
        else:
            parts = [part for term in design.terms for part in term.in_rows(self.rows, codes)]
        return replace(self, random=tuple(parts), rests=())

    @property
    def mean_columns(self) -> np.ndarray:
        return np.hstack([self.fixed, *self.curves])

    def predictor(self, estimates: Estimates) -> np.ndarray:
        parts: list[np.ndarray | Component] = [*self.curves, *self.random]
        spread = (
            part @ u[0] if isinstance(part, np.ndarray) else (part.codes >= 0) * part.spread(u)
            for part, u in zip(parts, estimates.effects, strict=False)
        )
        return self.offset + self.fixed @ estimates.fixed + sum(spread)


def _in_rows(
    design: Design, term: RandomEffects, rows: NewRows, frame: pd.DataFrame
) -> tuple[list[Component], np.ndarray]:
    """The term's components in the rows, and their `rests`."""
    group, fitted, response = term.term.group, term.components[0], design.formula.response
    if isinstance(group, Twins) and group.person is None and response is not None:
        codes = np.append(fitted.codes, -1)[fitted_twins(group, rows, frame, response)]
        return term.in_rows(rows, codes), np.zeros(len(rows))
    groups = group_labels(group, rows)
    return with_relatives(term, rows, groups, matching.places(fitted.levels, groups.levels))
