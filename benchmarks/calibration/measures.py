"""Measuring several tests of one hypothesis on a simulated data set."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc

import mixtest as mt


@dataclass(frozen=True)
class PValues:
    """The p-values of `methods`, by name.

    With `naive` degrees of freedom, the first method's statistic is referred to the usual
    chi-square as well. With `judged`, each method also reports whether the design passed as large.
    """

    formula: str
    question: dict[str, str]
    methods: dict[str, Any]
    naive: int = 0
    judged: bool = False

    def __call__(self, data: Any, generator: np.random.Generator) -> dict[str, float]:
        methods = list(self.methods.values())
        table = mt.vctest(self.formula, data, method=methods, rng=generator, **self.question)
        found = dict(zip(self.methods, table.p_value, strict=True))
        if self.naive:
            found["naive chi-square"] = chdtrc(self.naive, table.statistic[0])
        if self.judged:
            found["judged large"] = float("small" not in table.note[0].replace("So small", ""))
        return found
