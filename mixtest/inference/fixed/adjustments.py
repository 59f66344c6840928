"""P-values and intervals that hold for a whole family of t statistics."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.errors import MixtestError, check_choice
from mixtest.inference.fixed.law import t_quantile, t_tail

# SciPy's integrals have absolute errors, so smaller p-values are left at Sidak's upper bound.
_RANGE_RESOLVES = 1e-9
_MULTIVARIATE_RESOLVES = 1e-5
_RESOLVES_BELOW_2_DEGREES = 1e-2
_POINTS = 3_000
_FEW = 6
_RIDGE = 1e-6
# Critical values are smooth in the degrees of freedom, and slow: many are interpolated.
_NODES = 5


@dataclass(frozen=True, eq=False)
class Family:
    """Statistics with their degrees of freedom and correlations, among some number of `means`.

    This class adjusts nothing.
    """

    statistics: np.ndarray
    degrees: np.ndarray
    means: int
    covariance: Callable[[], np.ndarray]

    def p_values(self) -> np.ndarray:
        return t_tail(self.degrees, self.statistics)

    def critical_values(self, alpha: float) -> np.ndarray:
        return t_quantile(self.degrees, alpha)


class Holm(Family):
    """Holm's steps have no intervals of their own, so these are Bonferroni's."""

    def p_values(self) -> np.ndarray:
        order = np.argsort(plain := super().p_values())
        plain[order] = np.maximum.accumulate(plain[order] * np.arange(len(order), 0, -1))
        return np.minimum(plain, 1)

    def critical_values(self, alpha: float) -> np.ndarray:
        return super().critical_values(alpha / len(self.statistics))


class _Largest(Family):
    """From the law of the largest statistic, which lies between those of one and of Sidak's."""

    resolves: float

    def _tail(self, statistic: float, degrees: float) -> float:
        raise NotImplementedError

    @property
    def _count(self) -> int:
        return len(self.statistics)

    def p_values(self) -> np.ndarray:
        plain = super().p_values()
        with np.errstate(divide="ignore"):
            bound = -np.expm1(self._count * np.log1p(-plain))
        rows = zip(np.abs(self.statistics), self.degrees, bound, strict=True)
        found = [self._tail(t, df) if self._resolved(most, df) else most for t, df, most in rows]
        return np.clip(found, plain, bound)

    def critical_values(self, alpha: float) -> np.ndarray:
        """Each is found as the level at which it is a plain t quantile, which hardly varies."""
        from scipy.interpolate import barycentric_interpolate

        inverses = np.round(1 / self.degrees, 9)
        nodes = np.unique(inverses)
        if len(nodes) > _NODES:
            nodes = nodes[0] + np.ptp(nodes) * (1 - np.cos(np.linspace(0, np.pi, _NODES))) / 2
        logs = [self._log_level(1 / node if node else np.inf, alpha) for node in nodes]
        found = barycentric_interpolate(nodes, logs, inverses) if len(nodes) > 1 else logs[0]
        return t_quantile(self.degrees, np.exp(found))

    def _resolved(self, chance: float, degrees: float) -> bool:
        return chance > (self.resolves if degrees >= 2 else _RESOLVES_BELOW_2_DEGREES)

    def _log_level(self, degrees: float, alpha: float) -> float:
        from scipy.optimize import brentq

        def excess(log_level: float) -> float:
            statistic = t_quantile(np.array(degrees), np.exp(log_level))
            return float(np.log(max(self._tail(float(statistic), degrees), 1e-300) / alpha))

        least = np.log(-np.expm1(np.log1p(-alpha) / self._count))
        if not self._resolved(alpha, degrees) or excess(least) >= 0:
            return float(least)
        return float(brentq(excess, least, np.log(alpha) + (1 - alpha) / 2, xtol=1e-6))


class Tukey(_Largest):
    """For all pairs: the studentized range, with each pair's own standard error as Kramer's."""

    resolves = _RANGE_RESOLVES

    @property
    def _count(self) -> int:
        return self.means * (self.means - 1) // 2

    def _tail(self, statistic: float, degrees: float) -> float:
        from scipy.stats import studentized_range

        return float(studentized_range.sf(np.sqrt(2) * statistic, self.means, degrees))


class Dunnett(_Largest):
    """For each against one: the multivariate t, with the statistics' own correlations."""

    resolves = _MULTIVARIATE_RESOLVES

    def _tail(self, statistic: float, degrees: float) -> float:
        """The sum of the chances that each is the first beyond, which keeps a tail's digits."""
        single = float(t_tail(np.array(degrees), np.array(statistic)))
        if self._count > _FEW and single * self._count > 0.02:  # here one integral is as good
            reach = np.full(self._count, statistic)
            return 1 - self._box(-reach, reach, degrees, 10 * _POINTS)
        # SciPy integrates narrow ranges first, as the rare event must be: so that gets an end.
        end, total = float(t_quantile(np.array(degrees), 1e-5 * single)), 1.0
        for earlier in range(1, self._count):
            # The same points without the others' limits have nearly the same error, which cancels.
            part, whole = (
                self._box(np.r_[-reach, -end], np.r_[reach, -statistic], degrees, _POINTS)
                for reach in np.full((2, earlier), [[statistic], [np.inf]])
            )
            total += part / whole if whole else 1
        return single * total

    def _box(self, lower: np.ndarray, upper: np.ndarray, degrees: float, points: int) -> float:
        """The chance that the first statistics lie between these limits."""
        from scipy.stats import multivariate_t

        points *= 1 if degrees > 10 else 4  # a heavy tail comes from few of the points
        shape = self._correlation[: len(lower), : len(lower)]
        options = {"maxpts": points, "lower_limit": lower, "random_state": np.random.default_rng(0)}
        return float(multivariate_t.cdf(upper, None, shape, min(degrees, 1e8), True, **options))

    @cached_property
    def _correlation(self) -> np.ndarray:
        """In an order that is not the levels', so that neither is the integral's small error."""
        order = np.argsort(np.abs(self.statistics))
        matrix = self.covariance()[np.ix_(order, order)]
        matrix = matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
        # SciPy's integral is wrong for a singular matrix, as several values of one slope give.
        return (matrix + _RIDGE * np.eye(len(matrix))) / (1 + _RIDGE)


ADJUSTMENTS: dict[str, type[Family]] = {
    "tukey": Tukey,
    "dunnett": Dunnett,
    "holm": Holm,
    "none": Family,
}


def adjustment(name: str, against: object) -> str:
    """The name of the adjustment to make. Tukey's for some pairs only is Dunnett's."""
    name = name.lower() if isinstance(name, str) else name
    check_choice("adjust", name, ADJUSTMENTS)
    if name == "dunnett" and against is None:
        raise MixtestError("adjust='dunnett' compares with one level. Name it with against=.")
    return "dunnett" if name == "tukey" and against is not None else name
