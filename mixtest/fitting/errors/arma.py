"""A stationary and invertible ARMA process on whole-numbered times."""

import numpy as np

from mixtest.fitting.errors.markov import Stationary, Tables
from mixtest.fitting.errors.structure import Structure

_REACH = 7.0


class ARMA(Stationary):
    """e_t = sum ar_i e_(t-i) + a_t + sum ma_j a_(t-j).

    The point is artanh of each polynomial's partial autocorrelations. The state holds the
    autocorrelations at m successive lags, which past lag q follow the autoregression.
    """

    @property
    def names(self) -> list[str]:
        p, q = self.series.orders
        return [f"ar{i + 1}" for i in range(p)] + [f"ma{j + 1}" for j in range(q)]

    @property
    def bounds(self) -> np.ndarray:
        from scipy.special import comb

        reach = np.concatenate([comb(k, np.arange(1, k + 1)) for k in self.series.orders])
        return np.c_[-reach, reach]

    def values(self, points: np.ndarray) -> np.ndarray:
        ar, ma, _ = self._polynomials(points)
        return np.hstack([ar, ma])

    def point_of(self, values: np.ndarray) -> np.ndarray:
        ar, ma = np.hsplit(values, [self.series.orders[0]])
        return np.arctanh(np.hstack([_partials(ar), -_partials(-ma)]))

    def tables(self, points: np.ndarray, lags: np.ndarray) -> Tables:
        (p, q), (ar, ma, pure) = self.series.orders, self._polynomials(points)
        order = max(p, q + 1)
        while pure.shape[1] < order + q:
            pure = np.c_[pure, (ar * pure[:, ::-1][:, :p]).sum(axis=1)]
        weights, (lag, i, j) = np.c_[np.ones(len(ma)), ma], np.indices((order, q + 1, q + 1))
        covariances = np.einsum("blij,bi,bj->bl", pure[:, np.abs(lag + i - j)], weights, weights)
        step = np.tile(np.eye(order, k=1, dtype=ar.dtype), (len(ar), 1, 1))
        step[:, -1, order - p :] = ar[:, ::-1]
        return _powers(step, lags.astype(int)), covariances / covariances[:, :1]

    def starts(self, residuals: np.ndarray) -> np.ndarray:
        p, q = self.series.orders
        root = 1 / self.series.usual_gap
        first = [-(0.5**root), 0.1**root, 0.5**root, 0.9**root] if p else [0.0]
        # The two parts cancel along a ridge, on either side of which there may be a mode.
        pairs = np.array([(ar, ma) for ma in ([-0.6, 0.05, 0.6] if q else [0]) for ar in first])
        points = np.zeros((len(pairs), p + q))
        points[:, : min(p, 1)], points[:, p : p + 1] = pairs[:, : min(p, 1)], pairs[:, 1 : 1 + q]
        if q and p + q > 2:
            scattered = np.random.default_rng(0).uniform(-0.9, 0.9, (16 * (p + q), p + q))
            points = np.vstack([points, scattered])
        return np.arctanh(points)

    def branches(self, points: np.ndarray) -> np.ndarray:
        p, q = self.series.orders
        if q and p + q > 2:
            return (points[:, [0, p - 1 if p > 1 else 1, -1]] > 0) @ np.array([1, 2, 4])
        return np.digitize(np.tanh(points[:, 0]), [0.3, 0.7]) * (q > 0)

    @property
    def ordinary(self) -> np.ndarray:
        p, q = self.series.orders
        first = np.arctanh(0.6 ** (1 / self.series.usual_gap))
        return np.r_[np.r_[first, 0.3 * np.cos(np.arange(p))][:p], np.full(q, 0.35)]

    def containing(self, other: Structure, points: np.ndarray) -> np.ndarray:
        assert isinstance(other, Stationary)
        if not isinstance(other, ARMA):
            points = np.arctanh(other.tables(points, np.ones(1))[0][:, 0, 0])
        (p, q), ours = other.series.orders, self.series.orders[0]
        found = np.zeros((len(points), len(self.names)))
        found[:, :p], found[:, ours : ours + q] = points[:, :p], points[:, p:]
        return found

    def notes(self, point: np.ndarray) -> list[str]:
        if np.abs(point).max() < 0.6 * _REACH:
            return []
        return [f"The best {self.series.term.label} has a root on the unit circle, or nearly."]

    def _polynomials(self, points: np.ndarray) -> tuple[np.ndarray, ...]:
        """ar, ma, and the autocorrelations of the autoregression alone up to lag p."""
        partials = np.tanh(np.where(np.abs(points) > _REACH, _REACH * np.sign(points.real), points))
        first, second = np.hsplit(partials, [self.series.orders[0]])
        ar, correlations = _durbin_levinson(first)
        return ar, -_durbin_levinson(-second)[0], correlations


def _durbin_levinson(partials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients and autocorrelations that go with partial autocorrelations."""
    ar, correlations = partials[:, :0], np.ones((len(partials), 1), partials.dtype)
    for last in partials.T[:, :, None]:
        ar = np.hstack([ar - last * ar[:, ::-1], last])
        correlations = np.c_[correlations, (ar * correlations[:, ::-1]).sum(axis=1)]
    return ar, correlations


def _partials(ar: np.ndarray) -> np.ndarray:
    found = np.empty_like(ar)
    for place in reversed(range(ar.shape[1])):
        found[:, place], last = ar[:, -1], ar[:, -1:]
        ar = (ar[:, :-1] + last * ar[:, -2::-1]) / (1 - last**2)
    return found


def _powers(matrices: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """Each matrix to each exponent, by repeated squaring."""
    identity = np.eye(matrices.shape[1], dtype=matrices.dtype)
    found = np.tile(identity, (len(matrices), len(exponents), 1, 1))
    for bit in range(int(exponents.max(initial=0)).bit_length()):
        odd = (exponents >> bit) % 2 == 1
        found[:, odd] = found[:, odd] @ matrices[:, None]
        matrices = matrices @ matrices
    return found
