"""The exact likelihood of yes/no outcomes in pairs under the probit link.

With q = 2y - 1, V = 1 + v, x = q eta / sqrt(V) and r = q1 q2 c / V, a pair's likelihood is

    Phi(x1) Phi(x2) + the integral over f from 0 to asin(r) of
        exp(-(x1^2 + x2^2 - 2 x1 x2 sin f) / (2 cos^2 f)) / (2 pi).

A lone person has a partner with r = 0 and an x2 so large that Phi(x2) is 1.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import roots_legendre

from mixtest.compiled import compiled
from mixtest.fitting.elementary import exp
from mixtest.fitting.generalized.integrals.base import Deviance, Likelihood, Observations
from mixtest.fitting.generalized.integrals.pairs import Pairs
from mixtest.fitting.optimiser.newton import Local
from mixtest.matrices.random.components import Component

_NODES = 32
_CERTAIN = 30.0
_LEAST = 1e-300


@dataclass(frozen=True, eq=False)
class ProbitPairs(Likelihood):
    """`table` and `kinds` are those of `Pairs.kinds`, with one v for both persons."""

    rows: Observations
    examples: np.ndarray
    table: np.ndarray
    kinds: np.ndarray

    @classmethod
    def of(cls, pairs: Pairs, components: Sequence[Component], rows: Observations) -> "Likelihood":
        table, kinds = pairs.kinds(components)
        return cls(rows, pairs.examples, table[:, 1:].copy(), kinds)

    @property
    def cells(self) -> int:
        return 2 * _NODES * len(self.kinds)

    def deviance(self, responses: np.ndarray) -> Deviance:
        """The rough Hessian is the sum of the squares of the pairs' gradients."""
        signs, (line, weights) = np.ascontiguousarray(2 * responses - 1), roots_legendre(_NODES)
        fixed, offset = (
            np.require(one, float, ["C", "W"]) for one in (self.rows.fixed, self.rows.offset)
        )
        table, rule = np.ascontiguousarray(self.table), np.array([(line + 1) / 2, weights / 2])

        def deviance(
            points: np.ndarray, which: np.ndarray, accuracy: float, informed: Any
        ) -> Local:
            count, width = points.shape
            found = np.zeros(count), np.zeros((count, width)), np.zeros((count, width, width))
            points, which = np.array(points, order="C"), which.astype(np.int64)
            arrays = (fixed, offset, self.examples, table, self.kinds, rule, signs)
            _evaluate(*arrays, points, which, bool(np.any(informed)), *found)
            return Local(-2 * found[0], -2 * found[1], 2 * found[2])

        return deviance


def _loop(
    fixed: np.ndarray, offset: np.ndarray, examples: np.ndarray, table: np.ndarray,
    kinds: np.ndarray, rule: np.ndarray, signs: np.ndarray, points: np.ndarray, which: np.ndarray,
    informed: bool, values: np.ndarray, gradients: np.ndarray, squares: np.ndarray,
) -> None:  # fmt: skip
    split, width = table.shape[2], points.shape[1]
    laws, nodes = np.empty((len(table), 2)), np.empty((len(table), 3, _NODES))
    slope = np.empty(width)
    for i in range(len(points)):
        point, sign = points[i], signs[which[i]]
        _tabulate(table, point, rule, laws, nodes)
        for pair in range(len(kinds)):
            one, two, kind = examples[pair, 0], examples[pair, 1], kinds[pair]
            total, r = laws[kind, 0], laws[kind, 1] * sign[one] * sign[two]
            first, second = sign[one] / math.sqrt(total), sign[two] / math.sqrt(total)
            x, z = offset[one], offset[two]
            for a in range(split, width):
                x, z = x + point[a] * fixed[one, a - split], z + point[a] * fixed[two, a - split]
            x, z, extra = x * first, z * second, 0.0
            if one == two:
                z, r = _CERTAIN, 0.0
            else:
                cross, square = x * z * sign[one] * sign[two], (x * x + z * z) / 2
                for k in range(_NODES):
                    exponent = (cross * nodes[kind, 0, k] - square) * nodes[kind, 1, k]
                    extra += nodes[kind, 2, k] * exp(exponent)
            plain, rest = _normal(x) * _normal(z), math.sqrt(1 - r * r)
            chance = plain + extra * sign[one] * sign[two]
            in_x = _density(x) * _normal((z - r * x) / rest)
            in_z = _density(z) * _normal((x - r * z) / rest)
            in_r = _density(x) * _density((z - r * x) / rest) / rest
            if chance < 1e-7 * plain:
                chance = _far_corner(x, z, r, rule)
            chance = max(chance, _LEAST)
            values[i] += math.log(chance)
            in_total = -((in_x * x + in_z * z) / 2 + in_r * r) / total
            in_shared = in_r * sign[one] * sign[two] / total
            for a in range(split):
                slope[a] = (in_total * table[kind, 0, a] + in_shared * table[kind, 1, a]) / chance
            for a in range(split, width):
                own = in_x * first * fixed[one, a - split] + in_z * second * fixed[two, a - split]
                slope[a] = own / chance
            for a in range(width):
                gradients[i, a] += slope[a]
                for b in range(width * informed):
                    squares[i, a, b] += slope[a] * slope[b]


_evaluate = compiled(_loop, reordered=True)


def _tabulate(
    table: np.ndarray, point: np.ndarray, rule: np.ndarray, laws: np.ndarray, nodes: np.ndarray
) -> None:
    """For each kind, V and the correlation; and at each node sin f, 1 / cos^2 f and its weight."""
    for kind in range(len(table)):
        total, shared = 1.0, 0.0
        for a in range(table.shape[2]):
            total, shared = (
                total + table[kind, 0, a] * point[a],
                shared + table[kind, 1, a] * point[a],
            )
        laws[kind, 0], laws[kind, 1], angle = total, shared / total, math.asin(shared / total)
        for k in range(_NODES):
            nodes[kind, 0, k] = math.sin(angle * rule[0, k])
            nodes[kind, 1, k] = 1 / (1 - nodes[kind, 0, k] ** 2)
            nodes[kind, 2, k] = angle * rule[1, k] / (2 * math.pi)


def _far_corner(x: float, z: float, r: float, rule: np.ndarray) -> float:
    """Where the formula cancels: phi(t) Phi((z - r t) / sqrt(1 - r^2)), integrated up to x.

    With r < 0 its logarithm is concave and rises steeply to x, so a short interval holds it all.
    """
    x, z, rest = min(x, z), max(x, z), math.sqrt(1 - r * r)
    rate = -x + max((r * x - z) / rest, 0.0) * -r / rest
    length, total = 30 / max(rate, 3.0), 0.0
    for k in range(_NODES):
        t = x - length * rule[0, k]
        total += rule[1, k] * _density(t) * _normal((z - r * t) / rest)
    return total * length


def _normal(x: float) -> float:
    return math.erfc(-x / math.sqrt(2)) / 2


def _density(x: float) -> float:
    return exp(-x * x / 2) / math.sqrt(2 * math.pi)
