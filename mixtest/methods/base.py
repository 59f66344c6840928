"""What every test has in common."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

from mixtest import limits
from mixtest.errors import MixtestError, check_choice
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.identify import check_identified
from mixtest.matrices.smooths.default_basis import without_spline_options
from mixtest.nulls.laws import NullLaw, Tail
from mixtest.workers import Run


class UntestableError(MixtestError):
    """A method's refusal of one hypothesis. A default table makes it the row's note."""


class Aside(str):
    """A note that casts no doubt on the p-value."""


@dataclass(frozen=True)
class Evidence:
    """A statistic, with the law to refer it to. Large values speak against the null.

    `estimate` is the tested variance or coefficient when there is exactly one. `floor` is the least
    value that the statistic can take, at which p is 1 without any simulation. `fitted` is what
    the method fitted, for the checks that can read it.
    """

    statistic: float
    law: NullLaw
    estimate: float = math.nan
    notes: tuple[str, ...] = ()
    floor: float = 0.0
    fitted: object = None


@dataclass(frozen=True)
class Method(ABC):
    """A test and its options. Subclasses say what they support, and compute the evidence."""

    reference: str = field(default="auto", kw_only=True)
    draws: int | None = field(default=None, kw_only=True)

    name: ClassVar[str]
    references: ClassVar[tuple[str, ...]]
    _fits_splines: ClassVar[bool] = True
    # The kinds of error term that the method allows for. It is never given another.
    _error_terms: ClassVar[tuple[type, ...]] = ()
    # Whether covariance parameters may be tied, by a term's pattern or by the null.
    _takes_ties: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_choice(
            f"{type(self).__name__}: reference", self.reference, ("auto", *self.references)
        )
        if self.draws is not None:
            object.__setattr__(self, "draws", limits.check_count("draws", self.draws))

    @abstractmethod
    def _objection(self, hypothesis: Hypothesis) -> str | None:
        """Why the method cannot test this, as a clause that follows its name; None if it can."""

    @abstractmethod
    def _evidence(self, hypothesis: Hypothesis, run: Run) -> Evidence:
        """The statistic and its null law, for a hypothesis to which there is no objection."""

    def _as_fitted(self, hypothesis: Hypothesis) -> Hypothesis:
        """The hypothesis that the other hooks are given."""
        return hypothesis if self._fits_splines else without_spline_options(hypothesis)

    def _check_model(self, hypothesis: Hypothesis) -> None:
        """Refuse a model whose variances the method would have to, and cannot, tell apart."""
        check_identified(hypothesis.full)

    def _tail(self, evidence: Evidence, run: Run) -> Tail:
        """The p-value of the evidence."""
        if evidence.statistic <= evidence.floor:
            return Tail.of(1.0)
        return evidence.law.tail(evidence.statistic, self.draws, run)
