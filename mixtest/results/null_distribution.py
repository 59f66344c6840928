"""What `null_distribution` returns."""

import itertools
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mixtest import limits
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.wording import in_words
from mixtest.methods.base import Evidence, Method
from mixtest.nulls.laws import SimulatedLaw
from mixtest.nulls.spectral.law import SpectralLaw
from mixtest.report.plots.null_law import plot_null
from mixtest.report.plots.style import Figure
from mixtest.workers import Run, Seed

_BULK_DRAWS = 250_000
# A law that can do better than its stored draws is asked below this chance.
_BULK_ENDS = 0.01
_SQUARED_SCALE = ("rlrt", "lrt", "f", "sst", "score", "elr")


class NullDistribution:
    """The null law of one test. `statistic` is the observed value; `reference` names the law."""

    def __init__(
        self, hypothesis: Hypothesis, method: Method, evidence: Evidence, run: Run
    ) -> None:
        self.statistic = float(evidence.statistic)
        self.reference = evidence.law.description
        self._title = f"{hypothesis.term}: {in_words(hypothesis)}"
        usual = hypothesis.parameter_count + hypothesis.fixed_count
        self._degrees = usual * (method.name in _SQUARED_SCALE)
        self._method, self._law, self._floor, self._run = method, evidence.law, evidence.floor, run
        self._calls = itertools.count()

    def sf(self, x: ArrayLike) -> Any:
        """The chance of a statistic of at least `x`, which is the p-value of `x`."""
        return _each(self._survival, x)

    def isf(self, p: ArrayLike) -> Any:
        """The critical value at level `p`."""
        return _each(self._critical, p)

    def rvs(self, n: int = 1, *, rng: Seed = None) -> np.ndarray:
        """`n` new draws of the statistic; NaN marks a failed refit."""
        run = self._run.child(2, next(self._calls))
        run = run if rng is None else Run.start(rng, run.n_jobs, run.progress)
        return self._law.sample(limits.check_count("n", n, limits.DENSE_CELLS), run)

    def plot(self, ax: Any = None) -> Figure:
        """Draw the law and its mass at zero, the usual chi-square, and the observed statistic."""
        return plot_null(
            self._sorted, self.statistic, self._degrees, self._method.name, self._title, ax
        )

    def __repr__(self) -> str:
        return f"Null law of {self._method.name} for {self._title} ({self.reference})"

    @cached_property
    def _sorted(self) -> np.ndarray:
        """One set of draws, so that `sf` and `isf` are monotone and agree."""
        default = self._law.cap if isinstance(self._law, SimulatedLaw) else _BULK_DRAWS
        count = limits.check_count("draws", self._method.draws or default, limits.DENSE_CELLS)
        return np.sort(
            np.nan_to_num(self._law.sample(count, self._run.child(1)), nan=np.inf, posinf=np.inf)
        )

    def _in_bulk(self, chance: Callable[[], float]) -> bool:
        if isinstance(self._law, SpectralLaw):
            return chance() >= _BULK_ENDS
        return isinstance(self._law, SimulatedLaw)

    def _survival(self, x: float) -> float:
        def counted() -> float:
            below = np.searchsorted(self._sorted, x - 1e-9 * abs(x))
            return float(1 - below / (len(self._sorted) + 1))

        if not np.isfinite(x) or x <= self._floor:
            return np.nan if np.isnan(x) else float(x <= self._floor)
        if self._in_bulk(counted):
            return counted()
        return self._law.tail(x, self._method.draws, self._run.child(1)).p_value

    def _critical(self, p: float) -> float:
        p = limits.check_number("p", p, 0, 1)
        if self._in_bulk(lambda: p):
            rank = int(p * (len(self._sorted) + 1) + 1e-9)
            if rank:
                return float(self._sorted[-rank])
        return self._law.critical_value(p, self._method.draws, self._run.child(1))


def _each(function: Callable[[float], float], values: ArrayLike) -> Any:
    array = np.asarray(values, dtype=float)
    results = np.array([function(value) for value in array.ravel().tolist()]).reshape(array.shape)
    return results if array.ndim else float(results)
