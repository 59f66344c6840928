"""The law of the largest of several independent standard normal variables."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri

from mixtest.nulls.laws import NullLaw, Tail
from mixtest.workers import Run


@dataclass(frozen=True)
class NormalMaximum(NullLaw):
    """The distribution function is Phi(x)^count."""

    name: str
    count: int

    def tail(self, statistic: float, draws: int | None, run: Run) -> Tail:
        if statistic > 10:  # two that far out are too rare to show in a double
            return Tail.from_log(math.log(self.count) + log_ndtr(-statistic))
        return Tail.of(-math.expm1(self.count * log_ndtr(statistic)))

    def sample(self, count: int, run: Run) -> np.ndarray:
        return run.generator().standard_normal((count, self.count)).max(axis=1)

    def critical_value(self, alpha: float, draws: int | None, run: Run) -> float:
        return float(-ndtri(-math.expm1(math.log1p(-alpha) / self.count)))
