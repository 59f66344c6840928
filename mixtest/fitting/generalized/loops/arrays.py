"""What the loops are given. The predictor is offset + X b + A u, with A = Z L and u standard.

Rows and columns have so few entries that loops run over flat lists of them, with unsigned indices.
"""

from typing import Any, NamedTuple

import numpy as np


class Pattern(NamedTuple):
    """Where the lower triangle of H = I + A'WA, and of its factor, is stored.

    Column j has its diagonal at `heads[j]`, and the rest from `firsts[j]` to `stops[j]`. Those
    before `tail` are sparse: their diagonals come first, and then their other entries, which are in
    the rows `indices` and the columns `owners`. The other columns form one square, for LAPACK.
    """

    heads: np.ndarray
    firsts: np.ndarray
    stops: np.ndarray
    indices: np.ndarray
    owners: np.ndarray
    tail: int


class Layout(NamedTuple):
    """The rows of a model. Z has sparse columns, stored by row, and then the `dense` ones.

    Attributes:
        starts: Where each row's entries begin among the `rows`, `columns` and `values`.
        pairs: For every two entries of one row: both, and where their product goes in H.
        places: For each column of Z, where its effect's column of L begins. Every component's L
            is stored by columns, from the diagonal down.
        below: How many correlated effects follow it. They are the next columns, and entries.
        depth: The most correlated effects that any component has.
        fixed: X, transposed.
    """

    starts: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    pairs: np.ndarray
    dense: np.ndarray
    places: np.ndarray
    below: np.ndarray
    depth: int
    fixed: np.ndarray
    offset: np.ndarray
    trials: np.ndarray


class Grid(NamedTuple):
    """Gauss-Hermite product rules. Without clusters, the integral is Laplace's.

    Attributes:
        rows: Where each cluster's rows begin, all of which have all its columns.
        columns: Where its columns begin.
        points: For each number of effects, the nodes as effects by nodes, padded with zeros.
        heights: For the same, the log weights plus half the nodes' squares.
        counts: For the same, the number of nodes.
    """

    rows: np.ndarray
    columns: np.ndarray
    points: np.ndarray
    heights: np.ndarray
    counts: np.ndarray


class Work(NamedTuple):
    """What an evaluation writes, and leaves for whoever wants to look.

    Attributes:
        loaded: The sparse entries of A. `scales` are those of L for the dense columns.
        terms: Rows of l, s, w, t and the slope of l in 1 / theta, at the mode.
        inverse: S, stored as H is: its inverse under Laplace.
        spread: The diagonal of A S A'.
        scores: The posterior means of s. `drift` has those of A's - u.
        adjoint: The log-likelihood's derivatives in the sparse entries of A.
        pulled: The entries of A S where A has any.
        variates: The columns whose information is wanted; `solved` is the factor's part of it.
    """

    loaded: np.ndarray
    scales: np.ndarray
    modes: np.ndarray
    step: np.ndarray
    predictor: np.ndarray
    change: np.ndarray
    terms: np.ndarray
    factor: np.ndarray
    inverse: np.ndarray
    spread: np.ndarray
    scores: np.ndarray
    drift: np.ndarray
    adjoint: np.ndarray
    pulled: np.ndarray
    variates: np.ndarray
    solved: np.ndarray

    @classmethod
    def of(cls, layout: Layout, pattern: Pattern, variances: int) -> "Work":
        """`variances` counts the parameters that are not coefficients."""
        rows, width, entries = len(layout.offset), len(layout.places), len(layout.values)
        stored = int(pattern.stops[-1]) if width else 0
        shapes: dict[str, Any] = {
            "scales": layout.dense.shape[1],
            "terms": (5, rows),
            **dict.fromkeys(("loaded", "adjoint", "pulled"), entries),
            "variates": (variances, rows),
            "solved": (variances + len(layout.fixed), width),
            **dict.fromkeys(("modes", "step", "drift"), width),
            **dict.fromkeys(("predictor", "change", "spread", "scores"), rows),
            **dict.fromkeys(("factor", "inverse"), stored),
        }
        return cls(**{name: np.zeros(shape) for name, shape in shapes.items()})
