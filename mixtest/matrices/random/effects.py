"""A random term's groups, effects and components."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mixtest.errors import MixtestError
from mixtest.formula.smooth_calls import RandomCurve
from mixtest.formula.terms import INTERCEPT, RandomTerm
from mixtest.matrices.coding import Coding, code
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.curves import check_roles, with_bends
from mixtest.matrices.random.groups import group_labels, group_relation
from mixtest.matrices.random.relatives.relation import Relation
from mixtest.matrices.random.structures import coded_effects, structured


@dataclass(frozen=True, eq=False)
class RandomEffects:
    """A random term as components, whose effects in turn are the coding's `columns`."""

    term: RandomTerm
    coding: Coding
    columns: np.ndarray
    components: tuple[Component, ...]
    relation: Relation | None = None

    def in_rows(self, rows: Rows, codes: np.ndarray) -> list[Component]:
        """The components in other rows, whose levels have these codes."""
        return self.with_columns(self.coding.apply(rows), codes)

    def with_columns(self, coded: np.ndarray, codes: np.ndarray) -> list[Component]:
        """The same, from all of the coding's columns in those rows."""
        matrix = coded[:, self.columns]
        ends = np.cumsum([len(part.effects) for part in self.components])[:-1]
        pairs = zip(self.components, np.hsplit(matrix, ends), strict=True)
        return [replace(part, values=values, codes=codes) for part, values in pairs]


def build_random(term: RandomTerm, rows: Rows, scope: Scope) -> RandomEffects:
    """The components of a term: one, or one for each column under `||`."""
    groups = group_labels(term.group, rows)
    if len(groups.levels) < 2:
        raise MixtestError(
            f"{term.label}: {term.group.label} has a single group, so its variance cannot be "
            "estimated. Leave the term out."
        )
    if isinstance(term, RandomCurve):
        check_roles(term, rows, groups)
    relation = group_relation(term.group, groups, rows, scope)
    coding, matrix = code(
        coded_effects(term, rows),
        rows,
        f"Give {term.label} fewer effects; a factor with many levels belongs after the bar.",
    )
    # Cells of an interaction that no row has are left out, like unobserved groups.
    used = np.array([source not in term.removed for source in coding.sources], dtype=bool)
    columns = np.flatnonzero(used & matrix.any(axis=0))
    if len(columns) == 0 and not isinstance(term, RandomCurve):
        raise MixtestError(f"{term.label}: its effects are zero in every row. Leave the term out.")
    whole = Component(
        term.label,
        term.group.label,
        tuple(coding.names[column] for column in columns),
        matrix if len(columns) == matrix.shape[1] else matrix[:, columns],
        groups.codes,
        groups.levels,
        root=relation.root if relation else None,
    )
    components = structured(term, whole) if len(columns) else ()
    if term.by is not None:  # related groups have been brought together
        names = (name for part in components for name in part.effects)
        columns = columns[[whole.effects.index(name) for name in names]]
    if isinstance(term, RandomCurve):
        coding, bends = with_bends(term, coding, groups, rows, scope)
        columns = np.r_[columns, matrix.shape[1] : len(coding.names)]
        components += (bends,)
    return RandomEffects(term, coding, columns, components, relation)


def far_slope_notes(terms: Sequence[RandomEffects]) -> list[str]:
    """A note for each slope that is uncorrelated with its intercept and lies far from 0."""
    components = [part for term in terms for part in term.components if not part.shared]
    groups = {term.term.group.label for term in terms if INTERCEPT in term.term.effects}
    return [
        f"The random slope of {name} is uncorrelated with the intercept at {name} = 0, which lies "
        f"far outside its values, and the result depends on that origin. Centre {name}, or allow "
        "the correlation."
        for part in components
        if part.group in groups and "Intercept" not in part.effects
        for name, column in zip(part.effects, part.values.T, strict=True)
        if abs(column.mean()) > 3 * column.std() and not column.min() <= 0 <= column.max()
    ]
