"""Measuring several tests of one hypothesis on a simulated data set."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc

import mixtest as mt

_WARNINGS = ("p = ", "could not be checked", "assumes", "Overdispersion")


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
        table = mt.vctest(
            self.formula, data, method=methods, checks=False, rng=generator, **self.question
        )
        found = dict(zip(self.methods, table.p_value, strict=True))
        if self.naive:
            found["naive chi-square"] = chdtrc(self.naive, table.statistic[0])
        if self.judged:
            found["judged large"] = float("small" not in table.note[0].replace("So small", ""))
        return found


@dataclass(frozen=True)
class DefaultPValue:
    """The default test's p-value, and whether that came from the bootstrap.

    A bootstrap has 99 draws. It stops early once five have reached the statistic, since p is then
    above .05 whatever the others do.
    """

    formula: str
    question: dict[str, Any]

    def __call__(self, data: Any, generator: np.random.Generator) -> dict[str, float]:
        law = mt.null_distribution(self.formula, data, rng=generator, **self.question)
        found = {"bootstrap": float(law.reference == "bootstrap")}
        if law.reference.startswith(("mixture", "kenward_roger")) or law.statistic == 0:
            return found | {"default": law.sf(law.statistic)}
        reached = made = 0
        for count in (24, 75) if found["bootstrap"] else (9_999,):
            if reached < 5:
                reached += np.sum(~(law.rvs(count) < law.statistic))
                made += count
        return found | {"default": (reached + 1) / (made + 1)}


@dataclass(frozen=True)
class Warned:
    """The default test's p-value, and what a user is told with it. Resampling has 99 draws.

    `silent` is 1 for a rejection of which the cross-check says nothing, and `warned` is 1 if any
    check at all has a note; `unnoted` is a rejection without one. With `robust`, that test's
    p-value is given too.
    """

    formula: str
    question: dict[str, str]
    family: str = "gaussian"
    robust: bool = False

    def __call__(self, data: Any, generator: np.random.Generator) -> dict[str, float]:
        default = mt.RLRT if self.family == "gaussian" else mt.SST
        methods = [default(draws=99), mt.Robust(draws=99)][: 1 + self.robust]
        table = mt.vctest(
            self.formula, data, method=methods, family=self.family, rng=generator, **self.question
        )
        p_value, note = table.p_value[0], table.note[0]
        warned = any(words in note for words in _WARNINGS)
        return {
            **dict(zip(("plain", "robust"), table.p_value, strict=False)),
            "silent": float(p_value <= 0.05 and "p = " not in note),
            "warned": float(warned),
            "unnoted": float(p_value <= 0.05 and not warned),
        }
