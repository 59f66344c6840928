"""The groups of a `by`, if each has one total variance, so that shares of it mean something."""

from dataclasses import dataclass

import numpy as np

from mixtest.matrices.design import Design
from mixtest.matrices.linear import span
from mixtest.matrices.random.clusters import refines
from mixtest.matrices.random.components import Component


@dataclass(frozen=True, eq=False)
class Strata:
    """The groups' names, a row of each, and the group of every row."""

    names: tuple[str, ...]
    examples: np.ndarray
    codes: np.ndarray

    @classmethod
    def of(cls, design: Design, by: str) -> "Strata":
        """From the first term with that `by`."""
        parts = next(term for term in design.terms if term.components[0].by == by).components
        members = np.hstack([part.values for part in parts]) != 0
        names = tuple(name for part in parts for name in part.effects)
        return cls(names, members.argmax(axis=0), members.argmax(axis=1))

    @property
    def coded(self) -> str:
        """The column, as a categorical term."""
        return self.names[0].partition("[")[0]

    def have_own_errors(self, design: Design) -> bool:
        """Whether each group's errors can have a variance of their own."""
        spread, series = design.errors.spread, design.errors.series
        columns = [np.ones((len(self.codes), 1)), *([spread.matrix] if spread else [])]
        if series is not None and series.visits is not None:
            columns.append(np.eye(len(series.visits))[series.times])
        members = np.eye(len(self.names))[self.codes]
        return bool(np.abs(span(np.hstack(columns)).residual(members)).max() < 1e-8)

    def obstacle(self, design: Design) -> str | None:
        """The label of a term that makes the variance differ within a group."""
        errors = design.errors
        if errors.weights is not None or design.scales is not None:
            return "weights()"
        if errors.series is not None and errors.series.visits is not None:
            return errors.series.term.label
        return next(
            (label for label, column in _columns(design) if not refines(self.codes, column)), None
        )

    def weights(self, part: Component) -> np.ndarray:
        """Each group's mean diagonal of the component's known matrix, which inbreeding raises."""
        diagonal = part.known_diagonal
        return np.array([diagonal[self.codes == code].mean() for code in range(len(self.names))])

    def differ(self, design: Design) -> bool:
        """Whether any term gives some groups another variance than others."""
        uneven = (np.ptp(np.log(self.weights(part))) > 1e-9 for part in design.random)
        return any(uneven) or any(np.ptp(column) for _, column in _columns(design))

    def added(self, part: Component, whitening: np.ndarray) -> np.ndarray:
        """What each whitened parameter of a component adds to each group's variance, as rows."""
        values, weights = part.values[self.examples], self.weights(part)[:, None]
        if part.shared:
            return (values**2).sum(axis=1, keepdims=True) * whitening**2 * weights
        white, (i, j) = values @ whitening, np.tril_indices(part.size)
        return white[:, i] * white[:, j] * (2 - (i == j)) * weights


def _columns(design: Design) -> list[tuple[str, np.ndarray]]:
    """Those on which a row's variance depends, with their terms."""
    found = [
        (part.label, column)
        for part in design.random
        for column in ([(part.values**2).sum(axis=1)] if part.shared else part.values.T)
    ]
    if spread := design.errors.spread:
        found += zip((term.label for term in spread.sources), spread.matrix.T, strict=True)
    return found
