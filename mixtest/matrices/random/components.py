"""One independent piece of the covariance, whether it came from a random term or a smooth."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from mixtest.errors import listing
from mixtest.matrices.linear import Span, span, summing
from mixtest.matrices.random.patterns import Pattern, is_proportional


@dataclass(frozen=True, eq=False)
class Component:
    """Effects `values` (rows by effects) that vary over the levels in `codes`.

    The effects of one level have a free covariance matrix, or one variance if `shared`. Levels are
    independent, or have covariance `root @ root.T`. A smooth is a shared component with one level.
    A `pattern` confines the matrix. `by` names the column, if any, whose levels the effects are.
    `label` is the formula's term, of which `(1 + t || id)` gives several components.
    """

    label: str
    group: str
    effects: tuple[str, ...]
    values: np.ndarray
    codes: np.ndarray
    levels: pd.Index
    shared: bool = False
    root: sparse.csr_array | None = None
    smooth: bool = False
    pattern: Pattern | None = None
    by: str | None = None

    @property
    def size(self) -> int:
        """The order of its covariance matrix, which tells the optimiser of any pattern."""
        count = 1 if self.shared else len(self.effects)
        return self.pattern.of_order(count) if self.pattern else count

    @property
    def level_names(self) -> list[str]:
        """The levels as text, with the parts of a nested level joined by colons."""
        parts = (level if isinstance(level, tuple) else (level,) for level in self.levels)
        return [":".join(map(str, part)) for part in parts]

    @property
    def factors(self) -> int:
        """The number of independent draws of the effects."""
        return len(self.levels) if self.root is None else self.root.shape[1]

    @property
    def width(self) -> int:
        """The number of columns of Z."""
        return self.factors * len(self.effects)

    @property
    def known_diagonal(self) -> np.ndarray:
        """For each row, its level's entry on the diagonal of `root @ root.T`, or 1."""
        if self.root is None:
            return np.ones(len(self.codes))
        return self.root.power(2).sum(axis=1)[self.codes]

    @property
    def parameters(self) -> list[tuple[int, int]]:
        """The entries (i, j), i >= j, of its covariance matrix, row by row."""
        return [(i, j) for i in range(self.size) for j in range(i + 1)]

    @property
    def shown_parameters(self) -> list[tuple[int, int]]:
        """The same in the order of tables: variances, then covariances."""
        return sorted(self.parameters, key=lambda pair: pair[0] != pair[1])

    @property
    def profiled_parameters(self) -> list[tuple[int, int]]:
        """Those that get intervals. The covariances of one effect follow from its variances."""
        return self.shown_parameters[: self.size if is_proportional(self.size) else None]

    def parameter_names(self, i: int, j: int) -> tuple[str, str]:
        """The effect of a parameter, and for a covariance the effect that it is paired with."""
        if self.shared:
            return "penalised" if self.smooth else listing(self.effects, most=2), ""
        return self.effects[i], "" if i == j else self.effects[j]

    def direction(self, i: int, j: int) -> np.ndarray:
        """The derivative of the effects' covariance matrix in one parameter."""
        if self.shared:
            return np.eye(len(self.effects))
        matrix = np.zeros((self.size, self.size))
        matrix[i, j] = matrix[j, i] = 1
        return matrix

    def scaled(self, scales: np.ndarray) -> "Component":
        """Each row times its scale."""
        return replace(self, values=self.values * scales[:, None])

    def matrix(self, values: np.ndarray | None = None) -> sparse.csr_array:
        """Z, whose column `effect * factors + factor` has independent coefficients across factors.

        `values` may stand in for the component's own, as a rescaled version does.
        """
        matrix = summing(self.codes, len(self.levels), self.values if values is None else values).T
        if self.root is None:
            return matrix
        return sparse.csr_array(matrix @ sparse.block_diag([self.root] * len(self.effects)))

    def sums(self, vector: np.ndarray) -> np.ndarray:
        """Z' times a vector, as factors by effects."""
        if self.smooth:
            return (vector @ self.values)[None]
        count = len(self.levels)
        totals = np.column_stack(
            [np.bincount(self.codes, vector * v, count) for v in self.values.T]
        )
        return totals if self.root is None else self.root.T @ totals

    def spread(self, coefficients: np.ndarray) -> np.ndarray:
        """Z times coefficients that are given as factors by effects."""
        if self.smooth:
            return self.values @ coefficients[0]
        by_level = coefficients if self.root is None else self.root @ coefficients
        return sum(
            (v * effect[self.codes] for v, effect in zip(self.values.T, by_level.T, strict=True)),
            start=np.zeros(len(self.codes)),
        )

    @cached_property
    def own_span(self) -> Span:
        """That of the effects' values."""
        return span(self.values)

    @cached_property
    def whitening(self) -> np.ndarray:
        """An upper triangular W for which `values @ W` is free of units and well conditioned.

        The effects come out orthogonal, with a sum of squares of 1 in an average level. Shared
        effects can only be rescaled together, so their W is 1 by 1. A pattern survives only
        rescaling, so its W is diagonal.
        """
        known = 1.0 if self.root is None else (self.root.data**2).sum() / len(self.levels)
        if self.shared:
            squares = np.einsum("ij,ij", self.values, self.values)
            columns = len(self.levels) * (1 if self.smooth else len(self.effects))
            return np.sqrt([[columns / (known * squares)]])
        if self.pattern:
            squares = np.einsum("ij,ij->j", self.values, self.values)
            return np.diag(np.sqrt(len(self.levels) / (known * squares)))
        return np.linalg.inv(self.own_span.triangle) * np.sqrt(len(self.levels) / known)

    def whitened(self) -> np.ndarray:
        """The values after `whitening`."""
        return self.times(self.whitening)

    def times(self, matrix: np.ndarray) -> np.ndarray:
        """The values times a matrix of the order `size`, which for shared effects is one number."""
        return self.values * matrix if self.size == 1 else self.values @ matrix
