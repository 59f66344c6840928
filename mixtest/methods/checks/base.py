"""What every check has in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from mixtest.matrices.hypothesis import Hypothesis


class Check(ABC):
    """A look at what a test assumes, for every test whose `Evidence.fitted` is of the type `reads`.

    Its notes follow the method's own, unless it `leads`.
    """

    reads: ClassVar[type]
    leads: ClassVar[bool] = False

    @abstractmethod
    def notes(self, hypothesis: Hypothesis, fitted: Any) -> Sequence[str]:
        """A sentence or two for each doubt."""
