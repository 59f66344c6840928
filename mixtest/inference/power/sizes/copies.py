"""A study with another number of units, made by copying rows of its matrices.

Nothing is coded anew, so `scale()`, `poly()` and knots keep the meaning that the table gave them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy import sparse

from mixtest.errors import MixtestError, listing
from mixtest.inference.power.sizes.units import Units
from mixtest.inference.power.truth import Truth
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.design import Design
from mixtest.matrices.errors.series import Series
from mixtest.matrices.errors.terms import Errors
from mixtest.matrices.fixed import Columns
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import Span, span
from mixtest.matrices.random.components import Component
from mixtest.matrices.smooths.columns import Smooth

Part = TypeVar("Part")
Copy = TypeVar("Copy")


def resized(truth: Truth, units: Units, cycles: int, others: np.ndarray) -> Truth:
    """The same truth in whole copies and some `others`, or an error if they cannot be tested."""
    rows, copies = units.rows(cycles, others)
    hypothesis = _Copier(units, rows, copies).hypothesis(truth.hypothesis)
    return replace(
        truth,
        hypothesis=hypothesis,
        baseline=truth.baseline[rows],
        signal=None if truth.signal is None else truth.signal[rows],
        errors=truth.errors.on(hypothesis.full),
    )


def _once(copy: Callable[["_Copier", Part], Copy]) -> Callable[["_Copier", Part], Copy]:
    """What the two models share stays shared, since the engines tell so by identity."""

    @wraps(copy)
    def remembered(copier: "_Copier", part: Part) -> Any:
        if (key := (copy, id(part))) not in copier.made:
            copier.made[key] = copy(copier, part)
        return copier.made[key]

    return remembered


@dataclass(frozen=True, eq=False)
class _Copier:
    """Takes the table's `rows`, each for one of the `copies` of its unit."""

    units: Units
    rows: np.ndarray
    copies: np.ndarray
    made: dict[Any, Any] = field(default_factory=dict)

    def hypothesis(self, old: Hypothesis) -> Hypothesis:
        tested, null = self.columns(old.tested_fixed), self.independent(old.null.fixed)[0]
        if self.independent(old.full.fixed)[1].rank < len(null.names) + len(tested.names):
            kept = span((null + tested).matrix).kept[len(null.names) :] - len(null.names)
            lost = np.delete(tested.names, kept).tolist() or tested.names
            raise MixtestError(f"There is nothing to estimate {listing(lost)} from.")
        return replace(
            old,
            full=self.design(old.full),
            null=self.design(old.null),
            tested_fixed=tested,
            dropped_smooths=tuple(map(self.smooth, old.dropped_smooths)),
            random_splits=tuple(
                replace(split, component=self.component(split.component))
                for split in old.random_splits
            ),
        )

    def design(self, old: Design) -> Design:
        """Without the pilot's response, whose copies would be no data."""
        fixed, found = self.independent(old.fixed)
        return replace(
            old,
            formula=replace(old.formula, response=None),
            rows=self.table(old.rows),
            response=np.zeros(len(self.rows)),
            trials=old.trials[self.rows],
            offset=old.offset[self.rows],
            offered=self.columns(old.offered),
            fixed=fixed,
            span=found,
            smooths=tuple(map(self.smooth, old.smooths)),
            terms=tuple(
                replace(term, components=tuple(map(self.component, term.components)))
                for term in old.terms
            ),
            errors=self.errors(old.errors),
        )

    @_once
    def table(self, old: Rows) -> Rows:
        """For messages alone: its groups keep their labels in every copy."""
        columns = {
            name: one.iloc[self.rows].reset_index(drop=True) for name, one in old.columns.items()
        }
        index = pd.RangeIndex(len(self.rows))
        return replace(old, columns=columns, positions=old.positions[self.rows], index=index)

    @_once
    def columns(self, old: Columns) -> Columns:
        return replace(old, matrix=old.matrix.T.take(self.rows, axis=1).T)

    @_once
    def independent(self, old: Columns) -> tuple[Columns, Span]:
        """Without the columns that these rows lack, as a fit to them would be."""
        return self.columns(old).independent()

    @_once
    def smooth(self, old: Smooth) -> Smooth:
        return old.at(old.t[self.rows], None if old.by is None else old.by[self.rows])

    @_once
    def component(self, old: Component) -> Component:
        copies, levels, codes = self.groups(old.codes)
        root = old.root
        if root is not None:
            entries = root[levels].tocoo()
            used = entries.col + copies[entries.row] * root.shape[1]
            factors = np.unique(used, return_inverse=True)[1]
            shape = (len(levels), factors.max(initial=-1) + 1)
            root = sparse.csr_array((entries.data, (entries.row, factors)), shape)
        values, labels = old.values[self.rows], pd.RangeIndex(len(levels))
        new = replace(old, values=values, codes=codes, levels=labels, root=root)
        if new.factors < 2 or new.own_span.rank < new.size:
            raise MixtestError(f"There is nothing to estimate the variance of {old.label} from.")
        return new

    @_once
    def errors(self, old: Errors) -> Errors:
        spread = old.spread and self.columns(old.spread)
        if spread and span(np.c_[np.ones(len(self.rows)), spread.matrix]).rank <= len(spread.names):
            raise MixtestError(f"There is nothing to estimate {spread.sources[0].label} from.")
        weights = None if old.weights is None else old.weights[self.rows]
        return Errors(weights, spread, old.series and self.series(old.series))

    @_once
    def series(self, old: Series) -> Series:
        new = replace(old, groups=self.groups(old.groups)[2], times=old.times[self.rows])
        unseen = old.visits is not None and new.times.max() + 1 < len(old.visits)
        tied = old.term.time is not None and not (np.isfinite(new.gaps) & (new.gaps > 0)).any()
        if unseen or tied or not new.least_pairs:
            raise MixtestError(f"There is nothing to estimate {old.term.label} from.")
        return new

    def groups(self, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each new group's copy and old code, and the rows' new codes. Crossed groups stay."""
        count, copies = codes.max() + 1, self.copies * self.units.holds(codes)
        found, new = np.unique(codes[self.rows] + count * copies, return_inverse=True)
        return found // count, found % count, new
