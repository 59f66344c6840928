"""Simulated data for the five scenarios of Wang and Chen, with the call that tests each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

_ROWS_PER_GROUP = 5


@dataclass(frozen=True)
class Scenario:
    """Scenario `letter` on `rows` rows. `spread` is the nuisance's standard deviation.

    Smooths are linear truncated powers, with a knot for every ten rows and at most 35. A nuisance
    smooth has random coefficients. `departure` times a sine is added where a curve is tested.
    """

    letter: str
    rows: int
    spread: float
    departure: float = 0.0
    correlation: float = 0.7

    @property
    def knots(self) -> int:
        return min(self.rows // 10, 35)

    def smooth(self, arguments: str) -> str:
        return f's({arguments}, bs="trunc", k={self.knots})'

    @property
    def question(self) -> tuple[str, dict[str, str]]:
        """The formula, and `drop` or `null`. In (b) and (c) the curve's level is tested too."""
        curve, varying, other = self.smooth("t"), self.smooth("t, by=g"), self.smooth("u")
        return {
            "a": (f"y ~ c + {curve} + (1 | id)", {"drop": "(1 | id)"}),
            "b": (f"y ~ 0 + c + {curve} + (1 | id)", {"drop": curve}),
            "c": (f"y ~ 0 + c + {curve} + (1 + v || id)", {"drop": curve}),
            "d": (f"y ~ c + {curve} + {varying}", {"drop": varying}),
            "e": (f"y ~ {other} + {curve}", {"null": f". ~ {other} + t"}),
        }[self.letter]

    def __call__(self, generator: np.random.Generator) -> pd.DataFrame:
        group = np.arange(self.rows) // _ROWS_PER_GROUP
        first, second = generator.standard_normal((2, self.rows))
        t = ndtr(first)
        # The normal correlation that gives the uniforms the wanted one.
        inner = 2 * np.sin(np.pi * self.correlation / 6)
        u = ndtr(inner * first + np.sqrt(1 - inner**2) * second)
        (c, v), g = generator.random((2, self.rows)), generator.choice([-1.0, 1.0], self.rows)
        intercepts, slopes = generator.standard_normal((2, group[-1] + 1))[:, group]
        sine = self.departure * np.sin(2 * np.pi * t)
        mean = {
            "a": lambda: c - 0.2 + 0.2 * t + self._wiggle(t, generator),
            "b": lambda: c + self.spread * intercepts + sine,
            "c": lambda: c + intercepts + self.spread * slopes * v + sine,
            "d": lambda: c + 1 - 0.5 * t + self._wiggle(t, generator) + g * sine,
            "e": lambda: 0.2 * (t - u) + self._wiggle(u, generator) + sine,
        }[self.letter]()
        y = mean + generator.standard_normal(self.rows)
        return pd.DataFrame({"y": y, "t": t, "u": u, "c": c, "v": v, "g": g, "id": group})

    def _wiggle(self, t: np.ndarray, generator: np.random.Generator) -> np.ndarray:
        knots = np.quantile(t, np.arange(1, self.knots + 1) / (self.knots + 1))
        return np.maximum(t[:, None] - knots, 0) @ generator.normal(0, self.spread, self.knots)
