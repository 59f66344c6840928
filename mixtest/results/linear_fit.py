"""A fit in mixed-model form: its tables, predictions and simulations."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.fitting.curves import curve_table
from mixtest.fitting.estimates import Estimates
from mixtest.fitting.families import family_of
from mixtest.fitting.simulation import draw_deviations
from mixtest.formula.terms import Additive
from mixtest.inference.variogram import lag_term, variogram
from mixtest.matrices.data.frames import as_frame
from mixtest.matrices.data.new_rows import NewRows
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.design import Design, total_offset
from mixtest.matrices.evaluation import matching
from mixtest.matrices.fixed import offered_columns
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.effects import RandomEffects, group_labels
from mixtest.matrices.random.twin_places import fitted_twins
from mixtest.report.narrow_table import Table
from mixtest.report.plots.fits import plot_variogram
from mixtest.report.plots.style import Figure
from mixtest.results.fit import Fit, as_simulated, error_table, on_scale
from mixtest.workers import Run, Seed


@dataclass(frozen=True, eq=False, repr=False)
class LinearFit(Fit):
    """A `Fit` whose curves are splines, by REML, ML or moments."""

    _design: Design = field(kw_only=True)
    _estimates: Estimates = field(kw_only=True)

    @property
    def _linear(self) -> tuple[Design, Estimates]:
        return self._design, self._estimates

    def curves(self, points: int = 100, level: float = 0.95) -> pd.DataFrame:
        points = limits.check_count("points", points, most=100_000, least=2)
        level = limits.check_number("level", level, 0, 1)
        return Table(curve_table(self._design, self._estimates, points, level))

    def random_effects(self) -> pd.DataFrame:
        columns = ["group", "level", "effect", "estimate"]
        tables = [
            pd.DataFrame(dict(zip(columns, (part.group, _levels(part), *pair), strict=True)))
            for part, effects in self._level_effects().items()
            for pair in zip(part.effects, effects.T, strict=True)
        ]
        return Table(pd.concat(tables, ignore_index=True)) if tables else Table(columns=columns)

    def predict(
        self, new: Any = None, *, random: bool = True, scale: str = "response"
    ) -> pd.Series:
        design, link = self._design, family_of(self._design).link
        if new is None:
            parts = design.components if random else design.components[: len(design.smooths)]
            spread = (
                part.spread(u) for part, u in zip(parts, self._estimates.effects, strict=False)
            )
            mean = design.offset + design.fixed.matrix @ self._estimates.fixed + sum(spread)
            return pd.Series(on_scale(scale, link, mean), design.rows.index, name=self._response)
        frame = as_frame(new)
        rows = design.new_rows(frame, random)
        mean = np.full(len(frame), np.nan)
        if len(rows):
            mean[rows.positions] = self._population_mean(rows)
        if len(rows) and random:
            mean[rows.positions] += self._deviations(rows, frame)
        return pd.Series(on_scale(scale, link, mean), frame.index, name=self._response)

    def simulate(self, n: int | None = None, *, rng: Seed = None) -> pd.Series | pd.DataFrame:
        count, mean = self._simulations(n), self.predict(random=False, scale="link")
        covariances = self._estimates.covariances[len(self._design.smooths) :]
        parts = list(zip(self._design.random, covariances, strict=True))
        draws = self._draw(mean.to_numpy(), parts, Run.start(rng).generator(), count)
        return as_simulated(draws, mean, n)

    def _draw(
        self,
        mean: np.ndarray,
        parts: Sequence[tuple[Component, np.ndarray]],
        generator: np.random.Generator,
        count: int,
    ) -> np.ndarray:
        """Responses around the predictor `mean`, as columns."""
        variance, errors = self._estimates.residual_variance, self._estimates.errors
        draws = [
            draw_deviations(parts, variance, self.n_obs, generator, errors) for _ in range(count)
        ]
        return mean[:, None] + np.column_stack(draws)

    def plot_variogram(self, by: str | None = None, ax: Any = None) -> Figure:
        design, term = self._design, lag_term(self._design, by)
        assert term.time is not None
        residuals = design.response - self.predict(random=False).to_numpy()
        table = variogram(design, self._estimates, residuals, term)
        return plot_variogram(table, term.time.label, term.group.label if term.group else None, ax)

    def _level_effects(self) -> dict[Component, np.ndarray]:
        effects = self._estimates.effects[len(self._design.smooths) :]
        return {
            part: u if part.root is None else part.root @ u
            for part, u in zip(self._design.random, effects, strict=True)
        }

    def _population_mean(self, rows: Rows) -> np.ndarray:
        design = self._design
        smooths = [smooth.on(rows) for smooth in design.smooths]
        fixed = offered_columns(design.coding, design.coding.apply(rows), smooths)
        mean = fixed.matrix[:, design.span.kept] @ self._estimates.fixed
        for smooth, effects in zip(smooths, self._estimates.effects, strict=False):
            mean += smooth.component.spread(effects)
        return mean + total_offset(design.formula, rows)

    def _deviations(self, rows: NewRows, frame: pd.DataFrame) -> np.ndarray:
        total, by_level = np.zeros(len(rows)), self._level_effects()
        for term in self._design.terms:
            effects = np.hstack([by_level[part] for part in term.components])
            values = term.coding.apply(rows)[:, term.columns]
            places = self._fitted_levels(term, rows, frame)
            total += np.where(places < 0, 0, np.einsum("ij,ij->i", values, effects[places]))
        return total

    def _fitted_levels(self, term: RandomEffects, rows: NewRows, frame: pd.DataFrame) -> np.ndarray:
        """Each row's place among the term's fitted levels, or -1."""
        group, fitted, response = term.term.group, term.components[0], self._design.formula.response
        if isinstance(group, Additive) and group.person is None and response is not None:
            return np.append(fitted.codes, -1)[fitted_twins(group, rows, frame, response)]
        groups = group_labels(group, rows)
        return matching.places(fitted.levels, groups.levels)[groups.codes]


def linear_fit(
    design: Design, estimates: Estimates, method: str, kind: type[LinearFit] = LinearFit, **own: Any
) -> LinearFit:
    """Label the estimates. A subclass may have fields of its `own`."""
    assert design.formula.response is not None
    errors = np.linalg.norm(estimates.uncertainty[: len(estimates.fixed)], axis=1)
    coefficients = {"term": design.fixed.names, "estimate": estimates.fixed, "std_error": errors}
    variances = [
        (part.group, *part.parameter_names(i, j), covariance[i, j])
        for part, covariance in zip(design.components, estimates.covariances, strict=True)
        for i, j in part.shown_parameters
    ]
    if not design.family.counted:
        variances.append(("Residual", "", "", estimates.residual_variance))
    return kind(
        design.formula.label,
        method,
        Table(coefficients),
        Table(variances, columns=["group", "effect", "paired_with", "estimate"]).astype(
            {"estimate": float}
        ),
        estimates.deviance,
        design.n_obs,
        estimates.converged,
        {part.group: len(part.levels) for part in design.random},
        estimates.details,
        design.notes + estimates.notes,
        errors=error_table(
            estimates.errors.rows(estimates.residual_variance) if estimates.errors else ()
        ),
        _response=design.formula.response.label,
        _design=design,
        _estimates=estimates,
        **own,
    )


def _levels(component: Component) -> Any:
    nested = isinstance(component.levels, pd.MultiIndex)
    return component.level_names if nested else component.levels
