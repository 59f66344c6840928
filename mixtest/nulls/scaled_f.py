"""A multiple of an F variable, as the law of a test of fixed effects."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from mixtest.nulls.chi_square import log_chi_square_tail
from mixtest.nulls.laws import NullLaw, Tail
from mixtest.workers import Run


def log_f_tail(statistic: float, count: float, degrees: float) -> float:
    """log P(F > statistic) on `count` and `degrees`, finite where the chance underflows."""
    if math.isinf(degrees):
        return float(log_chi_square_tail([count * statistic], count)[0])
    direct = special.fdtrc(count, degrees, statistic)
    if not direct < 1e-280 or math.isinf(statistic):
        return math.log(direct) if direct != 0 else -math.inf
    a, b, odds, fraction = degrees / 2, count / 2, count * statistic / degrees, 0.0
    for k in range(20, -1, -1):  # the continued fraction of the incomplete beta function
        even = (k + 1) * (b - k - 1) / ((a + 2 * k + 1) * (a + 2 * k + 2) * (1 + odds))
        odd = (a + k) * (a + b + k) / ((a + 2 * k) * (a + 2 * k + 1) * (1 + odds))
        fraction = -odd / (1 + even / (1 + fraction))
    front = b * math.log(odds) - (a + b) * math.log1p(odds) - math.log(a) - special.betaln(a, b)
    return float(front - math.log1p(fraction))


@dataclass(frozen=True)
class ScaledF(NullLaw):
    """`scale` times an F on `count` and `degrees` degrees of freedom."""

    name: str
    count: int
    degrees: float
    scale: float

    @property
    def description(self) -> str:
        return f"{self.name}, F({self.count}, {round(self.degrees, 1):.10g})"

    def tail(self, statistic: float, draws: int | None, run: Run) -> Tail:
        return Tail.from_log(log_f_tail(statistic / self.scale, self.count, self.degrees))

    def sample(self, count: int, run: Run) -> np.ndarray:
        return self.scale * run.generator().f(self.count, self.degrees, count)

    def critical_value(self, alpha: float, draws: int | None, run: Run) -> float:
        share = special.betaincinv(self.degrees / 2, self.count / 2, alpha)
        return float(self.scale * self.degrees * (1 - share) / (self.count * share))
