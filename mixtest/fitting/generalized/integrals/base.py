"""What every way of integrating is given, and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixtest.fitting.families import Discrete
from mixtest.fitting.optimiser.newton import Local

# It takes points, their responses' places, the accuracy of the modes in the predictor, and for
# which points (or all, or none) a rough Hessian is wanted.
Deviance = Callable[[np.ndarray, np.ndarray, float, Any], Local]


@dataclass(frozen=True, eq=False)
class Observations:
    """A model's rows without their random effects and their response."""

    family: Discrete
    fixed: np.ndarray
    offset: np.ndarray
    trials: np.ndarray


class Likelihood(ABC):
    """A point holds the components' covariance matrices, 1 / theta if any, and the coefficients."""

    @property
    @abstractmethod
    def cells(self) -> int:
        """Roughly, the densities that one evaluation is worth."""

    def with_nodes(self, nodes: int) -> "Likelihood":
        """The same with another number of nodes, if it has any."""
        return self

    @abstractmethod
    def deviance(self, responses: np.ndarray) -> Deviance:
        """That of rows of responses, but for the family's constant; NaN where it is not found."""
