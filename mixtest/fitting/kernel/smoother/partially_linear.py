"""Local linear curves beside linear covariates, and the bandwidth that GCV chooses for them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from mixtest.fitting.kernel.smoother.local_linear import LocalLinear, Timeline
from mixtest.matrices.linear import Span, span

# The curves have absorbed a covariate when they leave less than this share of its spread.
_ABSORBED = 1e-7
_CANDIDATES = 24
_NARROWEST = 1 / 200
# For choosing a bandwidth, more distinct times than this are merged with their neighbours.
_MOST_TIMES = 4_000


@dataclass(frozen=True, eq=False)
class PartiallyLinear:
    """The weighted regression of (I - S) y on (I - S) X, for any number of responses y.

    Attributes:
        kept: The covariates that neither the curves nor earlier covariates absorb.
        rough: (I - S) X, for those.
        span: The span of `rough` times the roots of the weights.
    """

    smoother: LocalLinear
    kept: np.ndarray
    rough: np.ndarray
    span: Span

    @classmethod
    def of(cls, smoother: LocalLinear, covariates: np.ndarray) -> "PartiallyLinear":
        """`covariates` is rows by columns, of which there may be none."""
        root = np.sqrt(smoother.timeline.weights)[:, None]
        centred = _centred(smoother.timeline, covariates)
        rough = smoother.residuals(centred)
        left, whole = (np.linalg.norm(root * part, axis=0) for part in (rough, centred))
        free = np.flatnonzero(left > _ABSORBED * whole)
        found = span(root * rough[:, free], _ABSORBED)
        return cls(smoother, free[found.kept], rough[:, free[found.kept]], found)

    @property
    def degrees_of_freedom(self) -> float:
        return self.smoother.trace + len(self.kept)

    def solve(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients of the kept covariates, and the residuals."""
        rest = self.smoother.residuals(values)
        if not len(self.kept):
            return np.zeros((0, *values.shape[1:])), rest
        inside = (self.span.basis.T * np.sqrt(self.smoother.timeline.weights)) @ rest
        coefficients = solve_triangular(self.span.triangle, inside, check_finite=False)
        rest -= self.rough @ coefficients
        return coefficients, rest

    def residuals(self, values: np.ndarray) -> np.ndarray:
        return self.solve(values)[1]


def candidate_bandwidths(timeline: Timeline) -> np.ndarray:
    """A geometric grid, from the usual gap between times (or 1/200 of their range) to the range."""
    times = np.unique(timeline.times)
    if len(times) < 2:
        return np.ones(1)
    extent = times[-1] - times[0]
    narrowest = max(_NARROWEST * extent, float(np.median(np.diff(times))))
    return np.geomspace(narrowest, extent, _CANDIDATES)


def gcv_bandwidth(
    timeline: Timeline,
    covariates: np.ndarray,
    response: np.ndarray,
    candidates: np.ndarray | None = None,
) -> float:
    """The candidate with the least `RSS / (n - df)^2`, where df is tr(S) plus the covariates."""
    candidates = candidate_bandwidths(timeline) if candidates is None else candidates
    return best_bandwidth(candidates, gcv_scores(timeline, covariates, response, candidates))


def best_bandwidth(candidates: np.ndarray, scores: np.ndarray) -> float:
    """Rounding must not choose among equal fits, so this is the widest of those."""
    return float(candidates[np.flatnonzero(scores <= scores.min() * (1 + 1e-9))[-1]])


def gcv_scores(
    timeline: Timeline, covariates: np.ndarray, response: np.ndarray, bandwidths: np.ndarray
) -> np.ndarray:
    """GCV at each bandwidth, from one pass over the rows. It is infinite where df passes n / 2."""
    line, count = merged(timeline), len(response)
    root = np.sqrt(line.weights)[:, None]
    columns = _centred(line, np.column_stack([covariates, response]))
    basis = span(root * columns[:, :-1], _ABSORBED).basis
    columns = np.column_stack([basis / root, columns[:, -1]])
    total, sums = columns.T @ (line.weights[:, None] * columns), line.sums(columns)
    scores = np.full(len(bandwidths), np.inf)
    for index, bandwidth in enumerate(bandwidths):
        smoother = LocalLinear(line, bandwidth)
        left = total + cross_product_change(line, sums, smoother.curves(sums))
        values, vectors = np.linalg.eigh(left[:-1, :-1])
        free = values > 1e-10
        freedom = smoother.trace + free.sum()
        if freedom <= count / 2:
            squares = left[-1, -1] - np.sum((vectors.T @ left[:-1, -1])[free] ** 2 / values[free])
            scores[index] = count * max(squares, 0) / (count - freedom) ** 2
    return scores


def cross_product_change(timeline: Timeline, sums: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """What subtracting the curves adds to the weighted cross-product of the smoothed columns."""
    flat = curves.reshape(-1, curves.shape[2])
    half = np.einsum("tij,tjc->tic", timeline.products, curves) / 2 - sums
    change = flat.T @ half.reshape(flat.shape)
    return change + change.T


def merged(timeline: Timeline) -> Timeline:
    """The timeline with near times made equal, in bins that are both narrow and thinly filled."""
    if len(timeline.times) <= _MOST_TIMES:
        return timeline
    bins, bounds = np.empty(len(timeline.times), dtype=int), [0]
    for part in timeline.segments:
        times = timeline.times[part]
        places = np.arange(len(times))
        if len(times) > _MOST_TIMES // 2:
            by_width = (times - times[0]) / (times[-1] - times[0]) * (_MOST_TIMES // 2)
            keys = by_width.astype(int) + places * (_MOST_TIMES // 2) // len(times)
            places = np.cumsum(np.diff(keys, prepend=keys[0]) > 0)
        bins[part] = bounds[-1] + places
        bounds.append(bounds[-1] + int(places.max(initial=-1)) + 1)
    origin = timeline.times.min()
    means = origin + np.bincount(bins, timeline.times - origin) / np.bincount(bins)
    return replace(timeline, times=means, bounds=np.array(bounds), cells=bins[timeline.cells])


def _centred(timeline: Timeline, columns: np.ndarray) -> np.ndarray:
    """Less their first row, where the smoother reproduces constants: this spares digits."""
    constant = (timeline.local == timeline.local[0]).all(axis=0).any()
    return columns - columns[0] if constant else columns
