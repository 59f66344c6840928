"""The correlation structures. A new one is a class here and an entry of `STRUCTURES`."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

from mixtest.errors import MixtestError
from mixtest.fitting.errors.working.visits import Factor, Visits

HIGHEST = 0.999


@dataclass(frozen=True)
class Structure:
    """Two rows of a subject, a time d apart, have the correlation `share * exp(-rate * d)`.

    A structure says which of the two are free, and what users call them. This one frees neither.

    Attributes:
        least: The lower bound of each parameter that users give, by its name. The upper is 1.
        decays: Whether the rate is free.
    """

    share: float = 0.0
    rate: float = 0.0

    name: ClassVar[str] = "independence"
    least: ClassVar[dict[str, float]] = {}
    decays: ClassVar[bool] = False

    @classmethod
    def given(cls, parameters: dict[str, float]) -> Self:
        return cls()

    @property
    def parameters(self) -> dict[str, float]:
        """The inverse of `given`."""
        return {}

    @staticmethod
    def least_share(visits: Visits) -> float | None:
        """None if the share is not free."""
        return None

    @staticmethod
    def spaced(visits: Visits) -> Visits:
        """The visits on the scale that d is measured in."""
        return visits

    def factor(self, visits: Visits) -> Factor:
        """The Cholesky factor of the rows' correlation matrix."""
        factor = self.spaced(visits).factor(self.share, self.rate) if self.share else Factor()
        if math.isnan(factor.log_determinant):
            raise MixtestError(
                f"correlation={self.name!r} with this rho is not a valid correlation for these "
                f"subjects, who have up to {visits.most} rows. Use a rho nearer to 0, or, if a "
                "subject has two rows at one time, 'exchangeable' or 'arma11'."
            )
        return factor


class Exchangeable(Structure):
    name, least = "exchangeable", {"rho": -1}

    @classmethod
    def given(cls, parameters: dict[str, float]) -> Self:
        return cls(parameters["rho"])

    @property
    def parameters(self) -> dict[str, float]:
        return {"rho": self.share}

    @staticmethod
    def least_share(visits: Visits) -> float:
        return -HIGHEST / (visits.most - 1)


class AR1(Structure):
    name, least, decays = "ar1", {"rho": 0}, True

    @classmethod
    def given(cls, parameters: dict[str, float]) -> Self:
        return cls(parameters.get("gamma", 1.0), -math.log(parameters["rho"]))

    @property
    def parameters(self) -> dict[str, float]:
        return {"rho": math.exp(-self.rate)}


class AR1ByVisit(AR1):
    """A subject's successive visits are 1 apart, however long lies between them."""

    name = "ar1_visits"

    @staticmethod
    def spaced(visits: Visits) -> Visits:
        return visits.numbered


class ARMA11(AR1):
    """AR(1) errors with the share gamma of the variance, plus independent ones."""

    name, least = "arma11", {"gamma": 0, "rho": 0}

    @property
    def parameters(self) -> dict[str, float]:
        return {"gamma": self.share, **super().parameters}

    @staticmethod
    def least_share(visits: Visits) -> float:
        return 0.0


STRUCTURES = {
    structure.name: structure for structure in (Structure, Exchangeable, AR1, AR1ByVisit, ARMA11)
}
