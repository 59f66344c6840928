"""What every check has in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeVar
from weakref import WeakKeyDictionary

from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.matrices.design import Design
from mixtest.matrices.hypothesis import Hypothesis

Found = TypeVar("Found")

_FOUND: WeakKeyDictionary[Design, dict[object, Any]] = WeakKeyDictionary()


def once(design: Design, key: object, find: Callable[[], Found]) -> Found:
    """What the rows of a table would each find of their one full model. It must not hold that."""
    known = _FOUND.setdefault(design, {})
    if key not in known:
        known[key] = find()
    return known[key]


def fit_key(fitted: NormalComparison) -> object:
    """Equal for the same fit of a design's effects in the same basis."""
    effects = tuple(split.component.effects for split in fitted.hypothesis.splits)
    return effects, fitted.full_fit.ratios.tobytes(), bool(fitted.hypothesis.ratio)


class Check(ABC):
    """A look at what a test assumes, for every test whose `Evidence.fitted` is of the type `reads`.

    Its notes follow the method's own, unless it `leads`.
    """

    reads: ClassVar[type]
    leads: ClassVar[bool] = False

    @abstractmethod
    def notes(self, hypothesis: Hypothesis, fitted: Any) -> Sequence[str]:
        """A sentence or two for each doubt."""
