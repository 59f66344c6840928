"""Marginal means as linear combinations of the coefficients.

Searle, Speed and Milliken, "Population marginal means in the linear model: an alternative to least
squares means".
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, listing
from mixtest.formula.terms import Term
from mixtest.inference.fixed.variables import Variable, mean_terms, named_columns, variables_of
from mixtest.matrices.data import values
from mixtest.matrices.design import Design
from mixtest.matrices.fixed import offered_columns


@dataclass(frozen=True, eq=False)
class Grid:
    """A mean for each combination of `terms` within each of `by`, averaged over the `others`."""

    design: Design
    terms: tuple[Variable, ...]
    by: tuple[Variable, ...]
    others: tuple[Variable, ...]

    @classmethod
    def of(cls, design: Design, terms: Any, by: Any, at: Any) -> "Grid":
        """From the arguments of `means`."""
        compared = named_columns(design, "terms", terms)
        within = [] if by is None else named_columns(design, "by=", by)
        if not (compared := [name for name in compared if name not in within]):
            raise MixtestError("terms must name a column that is not in by=.")
        found = variables_of(design, at, compared + within)
        own, groups = (tuple(map(found.pop, names)) for names in (compared, within))
        return cls(design, own, groups, tuple(found.values()))

    @property
    def width(self) -> int:
        """The number of means in each group of `by`."""
        return math.prod(map(len, self.terms))

    @cached_property
    def labels(self) -> pd.DataFrame:
        """Each mean's `terms` and `by`."""
        pairs = zip(self.by + self.terms, _crossed(self.by + self.terms), strict=True)
        columns = {one.name: one.labels[places] for one, places in pairs}
        return pd.DataFrame({one.heading: columns[one.name] for one in self.terms + self.by})

    @cached_property
    def combinations(self) -> np.ndarray:
        """A row for each mean: its offset, the design's `offered` columns, then the penalised ones.

        Each term is averaged over its own variables alone, since all combinations of many factors
        would be too many.
        """
        design, shown = self.design, self.by + self.terms
        count, sets = math.prod(map(len, shown)), self._averaged_sets()
        sources: list[Term] = [*design.formula.offsets, *design.offered.sources]
        sources += [smooth.term for smooth in design.smooths for _ in range(smooth.width)]
        sizes = [count * math.prod(map(len, averaged)) for averaged in sets]
        advice = "Ask for fewer of them, or give at= fewer values."
        limits.check_dense(f"The means of {_names(shown)}", sum(sizes), len(sources), advice)
        frame = pd.concat([self._frame(shown + one) for one in sets], ignore_index=True)
        found = np.zeros((count, len(sources)))
        parts = np.split(self._columns(frame), np.cumsum(sizes)[:-1])
        for terms, part in zip(sets.values(), parts, strict=True):
            own = [source in terms for source in sources]
            found[:, own] = part[:, own].reshape(count, len(part) // count, -1).mean(axis=1)
        offsets, rest = np.hsplit(found, [len(design.formula.offsets)])
        return np.column_stack([offsets.sum(axis=1), rest])

    def parts(self, combinations: np.ndarray) -> list[np.ndarray]:
        """Their offsets as a column, their `offered` columns, and their penalised ones."""
        return np.hsplit(combinations, [1, 1 + len(self.design.offered.names)])

    def _averaged_sets(self) -> dict[tuple[Variable, ...], list[Term]]:
        sets: dict[tuple[Variable, ...], list[Term]] = {(): []}
        for term in mean_terms(self.design):
            used = self.design.rows.used_by(*term.expressions())
            averaged = tuple(one for one in self.others if one.name in used and len(one) > 1)
            sets.setdefault(averaged, []).append(term)
        return sets

    def _frame(self, varied: tuple[Variable, ...]) -> pd.DataFrame:
        """All combinations of some variables, with the rest at their first values."""
        places = dict(zip(varied, crossed := _crossed(varied), strict=True))
        return pd.DataFrame(
            {
                one.name: one.values.iloc[places.get(one, 0 * crossed[0])].reset_index(drop=True)
                for one in self.terms + self.by + self.others
            }
        )

    def _columns(self, frame: pd.DataFrame) -> np.ndarray:
        design = self.design
        rows = design.new_rows(frame, random=False)
        smooths = [smooth.on(rows) for smooth in design.smooths]
        offsets = [values.numbers(rows, one.value, "an offset") for one in design.formula.offsets]
        offered = offered_columns(design.coding, design.coding.apply(rows), smooths).matrix
        return np.column_stack([*offsets, offered, *(one.component.values for one in smooths)])


def _crossed(variables: tuple[Variable, ...]) -> np.ndarray:
    """Each variable's places in all combinations; the last changes fastest."""
    return np.indices([len(one) for one in variables]).reshape(len(variables), -1)


def _names(variables: tuple[Variable, ...]) -> str:
    return listing(one.name for one in variables)
