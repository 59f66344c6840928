"""What every null law can do, and the law that is known only through its draws."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from mixtest.errors import MixtestError
from mixtest.workers import Run

Draw = Callable[[np.random.Generator, int], np.ndarray]

# A draw that equals the statistic but for rounding must count as reaching it.
_TIE = 1e-9


@dataclass(frozen=True)
class Tail:
    """The chance of a statistic at least as large. `error` is its Monte Carlo standard error."""

    p_value: float
    log10_p: float
    error: float = 0.0
    draws: int = 0
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, p_value: float, error: float = 0.0, draws: int = 0, *notes: str) -> "Tail":
        return cls(float(p_value), math.log10(p_value), float(error), draws, notes)

    @classmethod
    def from_log(cls, log_p: float, error: float = 0.0, draws: int = 0) -> "Tail":
        """From a natural logarithm, which stays finite where the p-value underflows."""
        log_p = min(float(log_p), 0.0)
        return cls(math.exp(log_p), log_p / math.log(10), error, draws)


class NullLaw(ABC):
    """The law of a statistic under the null. `draws=None` lets the law choose its effort."""

    name: str

    @property
    def description(self) -> str:
        """How p-values are got, in a few words, starting with the reference's name."""
        return self.name

    @abstractmethod
    def tail(self, statistic: float, draws: int | None, run: Run) -> Tail:
        """The p-value of a statistic."""

    @abstractmethod
    def sample(self, count: int, run: Run) -> np.ndarray:
        """Draws of the statistic."""

    @abstractmethod
    def critical_value(self, alpha: float, draws: int | None, run: Run) -> float:
        """The least value that the statistic exceeds with a chance of at most `alpha`."""


@dataclass(frozen=True)
class SimulatedLaw(NullLaw):
    """A law whose `draw(generator, count)` simulates statistics, with NaN for a failed refit.

    `draw` is sent to workers, so it should hold only arrays that it needs. Without a fixed number
    of draws, simulation stops at `exceedances` (Besag and Clifford, "Sequential Monte Carlo
    p-values") or at `cap`.
    """

    name: str
    draw: Draw
    batch: int = 500
    cap: int = 9_999
    exceedances: int = 400

    def tail(self, statistic: float, draws: int | None, run: Run) -> Tail:
        threshold = statistic - _TIE * abs(statistic) if math.isfinite(statistic) else statistic
        made = reached = failed = 0
        with closing(self._batches(draws or self.cap, run)) as batches:
            for values in batches:
                hits = np.flatnonzero(~(values < threshold))
                stopped = draws is None and reached + len(hits) >= self.exceedances
                if stopped:
                    hits = hits[: self.exceedances - reached]
                    values = values[: hits[-1] + 1]
                made, reached = made + len(values), reached + len(hits)
                failed += int(np.isnan(values).sum())
                if stopped:
                    break
        p_value = reached / made if stopped else (reached + 1) / (made + 1)
        notes = []
        if failed:
            notes.append(
                f"{failed} of {made:,} refits failed, and count as reaching the statistic."
            )
        if reached == 0:
            notes.append(f"None of the {made:,} draws reached the statistic: p is an upper bound.")
        return Tail.of(p_value, math.sqrt(p_value * (1 - p_value) / made), made, *notes)

    def sample(self, count: int, run: Run) -> np.ndarray:
        return np.concatenate(list(self._batches(count, run)), axis=-1)

    def critical_value(self, alpha: float, draws: int | None, run: Run) -> float:
        count = draws or min(self.cap, math.ceil(self.exceedances / alpha))
        rank = math.floor(alpha * (count + 1) + 1e-9)
        if rank == 0:
            raise MixtestError(
                f"{count:,} draws of the {self.name} reference cannot reach a level of {alpha:g}. "
                f"Ask the method for draws={math.ceil(10 / alpha)} or more."
            )
        return float(np.sort(np.nan_to_num(self.sample(count, run), nan=np.inf))[-rank])

    def _batches(self, count: int, run: Run) -> Generator[np.ndarray, None, None]:
        starts = range(0, count, self.batch)
        tasks = ((index, min(self.batch, count - start)) for index, start in enumerate(starts))
        return run.map(_batch, (self.draw, run), tasks, total=len(starts), label=self.name)


def _batch(shared: tuple[Draw, Run], task: tuple[int, int]) -> np.ndarray:
    draw, run = shared
    return draw(run.generator(task[0]), task[1])
