"""A fit of counts or yes/no outcomes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mixtest.errors import MixtestError
from mixtest.fitting.families import Discrete, NegativeBinomial
from mixtest.fitting.generalized.estimation import estimate
from mixtest.fitting.generalized.integrals.rule import checked_nodes
from mixtest.fitting.generalized.source import Source
from mixtest.matrices.design import Design
from mixtest.matrices.random.components import Component
from mixtest.report.plots.style import Figure
from mixtest.results.fit import Fit
from mixtest.results.linear_fit import LinearFit, linear_fit
from mixtest.workers import Run


@dataclass(frozen=True, eq=False, repr=False)
class GeneralizedFit(LinearFit):
    """A `Fit` whose coefficients, variances, curves and effects are on the scale of its link."""

    _family: Discrete = field(kw_only=True)
    _integral: str = field(kw_only=True)

    def _draw(
        self,
        mean: np.ndarray,
        parts: Sequence[tuple[Component, np.ndarray]],
        generator: np.random.Generator,
        count: int,
    ) -> np.ndarray:
        return Source(self._family, mean, self._design.trials, parts)(generator, count).T

    def plot_variogram(self, by: str | None = None, ax: Any = None) -> Figure:
        raise MixtestError(
            f"The variogram is of normal errors, which family={self._family.name!r} does not have."
        )

    @property
    def _fitted_family(self) -> Discrete:
        return self._family

    @property
    def _plotted_residuals(self) -> tuple[str, str]:
        return "normalized", "quantile residual"

    @property
    def _curve_label(self) -> str:
        return f"{self._family.link.name} of the mean of {self._response}"

    @property
    def _model_lines(self) -> dict[str, str]:
        theta = "" if self.dispersion is None else f", theta {self.dispersion:.5g}"
        return {
            "Family": f"{self._family.name}, {self._family.link.name} link{theta}",
            "Integral": self._integral if self._design.components else "",
        }


def generalized_fit(design: Design, run: Run, *, nodes: int | None = None) -> Fit:
    """By maximum likelihood."""
    with run.ticking("fit") as tick:
        found = estimate(design, checked_nodes(nodes), tick)
    family, theta = found.family, None
    if isinstance(family, NegativeBinomial):
        theta = 1 / family.excess if family.excess else math.inf
    own = {"dispersion": theta, "_family": family, "_integral": found.integral}
    return linear_fit(design, found.linear, "ML", GeneralizedFit, **own)
