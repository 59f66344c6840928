"""Smoothing splines by penalised least squares, with a GCV smoothing parameter for each."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mixtest import limits
from mixtest.fitting.optimiser.newton import Local, minimise
from mixtest.matrices.design import Design

# With as many knots as rows, GCV has a spurious minimum at interpolation. The curves may take this
# share of the degrees of freedom that the fixed columns leave.
_MOST_USED = 0.5
_GRID = 10.0 ** np.arange(-3, 12.1, 0.25)


@dataclass(frozen=True, eq=False)
class SplineFit:
    """The fit of a design's mean that ignores its random terms, at given smoothing parameters.

    X is `blocks` side by side, times `scales`: an orthonormal basis of the fixed columns, and then
    each smooth's columns times the root of its ratio, so that their penalty is the identity.

    Attributes:
        ratios: For each smooth, one over its smoothing parameter.
        gram: X'X.
    """

    blocks: tuple[np.ndarray, ...]
    ratios: np.ndarray
    scales: np.ndarray
    gram: np.ndarray

    @property
    def penalty(self) -> np.ndarray:
        return np.diag(np.arange(len(self.gram)) >= self.blocks[0].shape[1]).astype(float)

    @cached_property
    def inverse(self) -> np.ndarray:
        return np.linalg.inv(self.gram + self.penalty)

    @property
    def edf(self) -> float:
        """The trace of the hat matrix."""
        return float((self.inverse * self.gram).sum())

    def cross(self, responses: np.ndarray) -> np.ndarray:
        """X' times columns."""
        return self.scales[:, None] * np.vstack([block.T @ responses for block in self.blocks])

    def mean(self, coefficients: np.ndarray) -> np.ndarray:
        """X times columns of coefficients."""
        parts = self.split(coefficients)
        total = self.blocks[0] @ parts[0]
        for block, part in zip(self.blocks[1:], parts[1:], strict=True):
            total += block @ part
        return total

    def split(self, coefficients: np.ndarray) -> list[np.ndarray]:
        """Columns of coefficients of X, as those of each block."""
        ends = np.cumsum([block.shape[1] for block in self.blocks])
        return np.split(self.scales[:, None] * coefficients, ends[:-1])

    def residuals(self, responses: np.ndarray) -> np.ndarray:
        """What the fit leaves of each column."""
        return responses - self.mean(self.inverse @ self.cross(responses))


def spline_fit(design: Design) -> SplineFit:
    """The fit that minimises n RSS / (n - edf)^2."""
    blocks = (design.span.basis, *(smooth.component.values for smooth in design.smooths))
    widths, rank = [block.shape[1] for block in blocks], design.span.rank
    limits.check_dense("The curves", sum(widths), sum(widths))
    gram = np.block([[left.T @ right for right in blocks] for left in blocks])
    ratios = np.zeros(0)
    if design.smooths:
        member = np.repeat(np.eye(len(design.smooths)), widths[1:], axis=0)
        sizes = np.diag(gram)[rank:] @ member
        unit = member @ sizes**-0.5
        response = design.span.residual(design.target)
        response /= np.linalg.norm(response) or 1.0
        outside = gram[rank:, rank:] - gram[rank:, :rank] @ gram[:rank, rank:]
        cross = np.concatenate([response @ block for block in blocks[1:]])
        criterion = _Criterion(
            outside * np.outer(unit, unit), cross * unit, member, design.n_obs - rank
        )
        ratios = criterion.best() / sizes
    scales = np.repeat(np.sqrt([1.0, *ratios]), widths)
    return SplineFit(blocks, ratios, scales, gram * np.outer(scales, scales))


@dataclass(frozen=True, eq=False)
class _Criterion:
    """log GCV in the ratios, from B'B and B'y outside the fixed columns, where y'y = 1.

    `member` says which smooth each column of B belongs to, and `free` is the rows less the fixed
    columns. With P = (I + B diag(ratios) B')^-1, the RSS is y'P^2 y and n - edf is tr(P).
    """

    gram: np.ndarray
    cross: np.ndarray
    member: np.ndarray
    free: int

    def best(self) -> np.ndarray:
        """GCV may have several minima, so search from each that one common ratio shows."""
        spectrum, axes = np.linalg.eigh(self.gram)
        spectrum = np.maximum(spectrum, 0)
        kept = 1 / (1 + _GRID[:, None] * spectrum)
        squares = 1 - (_GRID[:, None] * kept * (1 + kept)) @ (self.cross @ axes) ** 2
        values = np.r_[np.inf, self._value(squares, self.free - (1 - kept).sum(axis=1)), np.inf]
        dips = np.flatnonzero((values[1:-1] < values[:-2] - 1e-9) & (values[1:-1] <= values[2:]))
        count = self.member.shape[1]
        starts = np.outer(_GRID[dips] if len(dips) else _GRID[:1], np.ones(count))
        found = minimise(self._local, starts, [1] * count, tolerance=1e-13)
        return found.point[np.argmin(found.value)]

    def _value(self, squares: np.ndarray, left: np.ndarray) -> np.ndarray:
        allowed = left >= (1 - _MOST_USED) * self.free
        value = np.log(np.maximum(squares, 1e-14) / np.maximum(left, 1e-14) ** 2)
        return np.where(allowed, value, np.inf)

    def _local(self, points: np.ndarray, which: np.ndarray) -> Local:
        ratios, member = points @ self.member.T, self.member
        shrink = np.linalg.inv(np.eye(len(member)) + self.gram * ratios[:, None, :])
        once = shrink @ self.cross  # B'P y
        twice = np.einsum("bij,bj->bi", shrink, once)  # B'P^2 y
        first = shrink @ self.gram  # B'P B
        second = shrink @ first  # B'P^2 B
        squares = np.maximum(1 - (ratios * once) @ self.cross - (ratios * once**2).sum(1), 1e-14)
        left = self.free - len(member) + np.trace(shrink, axis1=1, axis2=2)
        mixed = once[:, :, None] * first * twice[:, None, :]
        bend = once[:, :, None] * second * once[:, None, :] + mixed + mixed.mT
        top = Local(squares, -2 * (once * twice) @ member, 2 * member.T @ bend @ member)
        bottom = Local(
            np.maximum(left, 1e-14),
            -np.diagonal(second, axis1=1, axis2=2) @ member,
            2 * member.T @ (first * second) @ member,
        )
        ratio = top.logarithm().plus(bottom.logarithm(), -2)
        return replace(ratio, value=self._value(squares, left))
