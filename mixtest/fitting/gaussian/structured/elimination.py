"""One stack's V_b = S R S + Z G Z', its inverse and its derivatives, for a batch of ratios.

With E = S R S and G = F F', the inverse is inv(E) - Y inv(I + F'Z'Y) Y', where Y = inv(E) Z F. V_a
is the derivative in a parameter of G or of the errors, and A = inv(V_b) W.
"""

from collections.abc import Iterator

import numpy as np

from mixtest.fitting.comparison import WORKING_CELLS
from mixtest.fitting.gaussian.blocks.stacks import dense_inverse
from mixtest.fitting.gaussian.structured.stack import Stack
from mixtest.fitting.packing import eigen, unpack

# The cells of all probes of a trace. They are exact while there is one for each row of a cluster.
PROBE_CELLS = 20_000_000


class Elimination:
    """Arrays of rows are (problem, column, row). The ratios end with `count` of the errors'."""

    def __init__(self, stack: Stack, ratios: np.ndarray, count: int) -> None:
        self.stack, clusters, width = stack, stack.clusters, stack.effects.shape[1]
        self.count, self.errors = count, stack.errors.at(ratios[:, ratios.shape[1] - count :])
        self.log_determinant = self.errors.log_determinant + np.zeros(len(ratios))
        self.rooted = self.solved = self.shrunk = np.zeros((len(ratios), 0, len(stack.rows)))
        if width:
            self.rooted = _rooted(stack, ratios)
            self.solved = self.errors.solve(self.rooted)
            systems = clusters.products(self.rooted, self.solved) + np.eye(width)
            inverses, logs = dense_inverse(systems.reshape(-1, width, width))
            copies = stack.errors.copies[clusters.edges[:-1]]
            self.log_determinant += logs.reshape(len(ratios), -1) @ copies
            self.shrunk = clusters.combined(self.solved, inverses.reshape(systems.shape))
        self.weighted = self.solve(stack.remainder.values)

    def solve(self, values: np.ndarray) -> np.ndarray:
        """The inverse of V_b times the values."""
        if len(self.rooted) == 1 < len(values):  # as the columns of one problem, they are faster
            return self.solve(values.reshape(1, -1, values.shape[2])).reshape(values.shape)
        found, clusters = self.errors.solve(values), self.stack.clusters
        if found is values:
            found = np.broadcast_to(values, (len(self.rooted), *values.shape[1:])).copy()
        if self.rooted.size and found.size:
            clusters.add(found, self.shrunk, clusters.products(self.rooted, found), -1.0)
        return found

    def moved(self, values: np.ndarray) -> np.ndarray:
        """Each V_a times the values, as (problem, a, column, row)."""
        if not values.size:  # a model without a mean has no dense columns
            return np.zeros(
                (len(values), len(self.stack.directions) + self.count, *values.shape[1:])
            )
        stack, errors = self.stack, self.errors.moved(values)
        if not stack.terms:
            return errors
        sums, directions = stack.clusters.products(stack.effects, values), stack.directions
        count, width = directions.shape[:2]
        turned = sums.swapaxes(2, 3).reshape(-1, width) @ directions.T.reshape(width, -1)
        turned = turned.reshape(*sums.shape[:2], -1, width, count).transpose(0, 1, 3, 4, 2)
        found = stack.clusters.combined(stack.effects, turned.reshape(*sums.shape[:3], -1))
        return np.concatenate([found.reshape(len(values), -1, *values.shape[1:]), errors], axis=1)

    def traces(self, covariance: np.ndarray) -> np.ndarray:
        """tr(P V_a) on these rows, where P = inv(V_b) - A S A' and S is the `covariance`."""
        stack, copies = self.stack, self.stack.errors.copies
        mixed = stack.remainder.mixed(self.weighted, covariance)
        left = np.concatenate([self.shrunk * copies, mixed], axis=1)
        right = np.concatenate([self.solved, self.weighted], axis=1)
        errors = self.errors.traces(left, right)
        if not stack.terms:
            return errors
        weighted = self.solve(stack.effects)
        inner = (stack.effects * copies) @ weighted.mT
        first, second = (
            stack.clusters.products(one, stack.effects) for one in (mixed, self.weighted)
        )
        shape = (len(inner), -1, inner.shape[1])
        inner -= first.reshape(shape).mT @ second.reshape(shape)
        return np.concatenate([_inner_products(inner, stack.directions), errors], axis=1)

    def pairs(self, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For one problem, tr(P V_a P V_b) but for its term in S twice, and each A' V_a A."""
        stack, moved = self.stack, self.moved(self.weighted)[0]
        grams = stack.remainder.gram(self.weighted, moved)
        mixed = self.moved(stack.remainder.mixed(self.weighted, covariance))[0]
        found = -2 * _inner_products(mixed, self.solve(moved))
        for probes in self._probes(len(moved)):
            left = self.moved(self.solve(probes))[0] * stack.errors.copies
            found += _inner_products(left, self.solve(self.moved(probes)[0]))
        return (found + found.T) / 2, grams

    def _probes(self, parameters: int) -> Iterator[np.ndarray]:
        """Columns z whose zz' sum to the identity within clusters; in long ones, on average."""
        positions, count = self.stack.clusters.positions, len(self.stack.rows)
        total = min(positions.max() + 1, max(PROBE_CELLS // count, 16))
        signs = np.random.default_rng(0).choice([-1.0, 1.0], positions.max() + 1)[positions]
        step = max(WORKING_CELLS // (4 * parameters * count), 1)
        for start in range(0, total, step):
            turns = np.arange(start, min(start + step, total))
            yield (signs * (positions % total == turns[:, None]))[None]


def _rooted(stack: Stack, ratios: np.ndarray) -> np.ndarray:
    """Z F."""
    found = np.empty((len(ratios), *stack.effects.shape[1:]))
    for term in stack.terms:
        spectrum, axes = eigen(unpack(ratios[:, term.parameters], term.size))
        root = axes * np.sqrt(np.maximum(spectrum, 0))[:, None]
        by_effect = stack.effects[0, term.columns].reshape(term.size, -1)
        found[:, term.columns] = (root.mT @ by_effect).reshape(len(ratios), -1, found.shape[2])
    return found


def _inner_products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return left.reshape(len(left), -1) @ right.reshape(len(right), -1).T
