"""Profile-likelihood intervals for counts and yes/no outcomes, on the scale of the link."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import chdtri

from mixtest.errors import MixtestError
from mixtest.fitting.errors.model import Parameter
from mixtest.fitting.generalized.descent import Descent, past_walls
from mixtest.fitting.generalized.estimation import sound_fit
from mixtest.fitting.generalized.model import Model
from mixtest.fitting.generalized.search import best_fit, enough_nodes
from mixtest.fitting.optimiser.newton import Local, minimise
from mixtest.fitting.packing import clipped, congruence, places
from mixtest.inference.intervals.ends import COLUMNS, Ends, Interval, bounded, with_edges
from mixtest.inference.intervals.quantities import Quantities
from mixtest.inference.intervals.shares import shares
from mixtest.matrices.design import Design
from mixtest.matrices.parameter_names import parameter_label
from mixtest.workers import Run

_DISPERSION = "dispersion"
_TOLERANCE = 1e-8
# At an end, the deviance needs no more digits than the end is given with.
_SETTLED = 1e-3


def generalized_intervals(
    design: Design, nodes: int | None, level: float, run: Run
) -> pd.DataFrame:
    """Coefficients, then variances and covariances, then theta or the shares of latent variance."""
    with run.ticking("fit") as tick:
        fitted, doubts = sound_fit(design, nodes, tick)
    fit = fitted.fit
    if not fit.converged:
        raise MixtestError(
            f"The fit of {design.formula.label} did not converge. Try a simpler model."
        )
    if not fit.point.size:
        raise MixtestError(f"{design.formula.label} has no parameter to give an interval for.")
    shown, above, below = zip(*_quantities(design, fit.model), strict=True)
    quantities = Quantities(np.array(above), np.array(below), np.zeros(len(shown), dtype=bool))
    profile = _Profile(fit.model, fit.response, fit.point, quantities, float(chdtri(1, 1 - level)))
    rows = run.map(_Profile.interval, profile, enumerate(shown), total=len(shown), label="profiles")
    noted = [(*row[:4], " ".join(filter(None, (row[4], *doubts)))) for row in rows]
    return pd.DataFrame(noted, columns=COLUMNS)


def _quantities(design: Design, model: Model) -> Iterator[tuple[Parameter, np.ndarray, np.ndarray]]:
    """Each as the ratio of two linear functions of (1, point)."""
    theta = np.eye(int(model.family.has_theta)) / model.weight
    back = np.linalg.inv(design.span.triangle) * np.sqrt(design.n_obs)
    raw = block_diag(1.0, *map(congruence, model.whitenings), theta, back)
    for name, row in zip(design.fixed.names, raw[len(raw) - len(back) :], strict=True):
        yield Parameter("", name, -np.inf), row, raw[0]
    spots = places([part.size for part in design.components])
    starts = {part: 1 + spot.start for part, spot in zip(design.components, spots, strict=True)}
    for part, start in starts.items():
        for i, j in part.profiled_parameters:
            one = Parameter("", parameter_label(part, i, j), 0 if i == j else -np.inf)
            yield one, raw[start + part.parameters.index((i, j))], raw[0]
    if len(theta):
        yield Parameter("", _DISPERSION, 0, power=-1), raw[-1 - len(back)], raw[0]
    latent, rest = model.family.link.latent_variance, np.zeros(len(theta) + len(back))
    for share in shares(design, model.whitenings) if latent else ():
        own, total = (np.r_[0, form / latent, rest] for form in (share.own, share.total))
        yield Parameter("", share.label, 0, 1), own, raw[0] + total


@dataclass(frozen=True, eq=False)
class _Profile:
    model: Model
    response: np.ndarray
    point: np.ndarray
    quantities: Quantities
    cut: float

    def interval(self, task: tuple[int, Parameter]) -> Interval:
        """An end may lie at a larger variance than the fit does, and then need more nodes."""
        (place, one), model = task, self.model
        estimate, limits, reached, points = self._ends(place)
        off = self._run_off(points)
        if model.rule.ladder and not off.all():
            nodes = max(
                enough_nodes(model, self.response, end, _SETTLED)[0] for end in points[~off]
            )
            if nodes > model.rule.nodes:
                better = best_fit(model.with_nodes(nodes), self.response, self.point)
                finer = replace(self, model=better.model, point=better.point)
                _, limits, reached, points = finer._ends(place)
                off = self._run_off(points)
        lower, upper, note = bounded(one, limits, reached | off)
        if off.any():
            lower, upper, note = self._unbounded(one, (lower, upper), off, note)
        if one.power < 0:
            with np.errstate(divide="ignore"):
                estimate, lower, upper = 1 / np.array([estimate, upper, lower])
            note = note.replace("boundary at 0", "Poisson limit")
        return one.name, estimate, lower, upper, note

    def _run_off(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(past_walls(self.model, points).any(axis=1))

    def _unbounded(
        self, one: Parameter, limits: tuple[float, float], off: np.ndarray, note: str
    ) -> tuple[float, float, str]:
        """Ends at which a variance has run off. What grows with it has no bound either."""
        lower = one.least if off[0] and (limits[0] < 0 or one.most == 1) else limits[0]
        upper = one.most if off[1] and limits[1] > 0 else limits[1]
        return lower, upper, f"{note} The data do not rule out an infinite variance.".strip()

    def _ends(self, place: int) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        sizes, first = self.model.space.sizes, np.zeros(1, int)
        descent = Descent(self.model, np.array([self.response] * 2), _TOLERANCE)

        def quantity(points: np.ndarray, _: np.ndarray) -> Local:
            found = self.quantities.at(
                np.pad(points, [(0, 0), (1, 0)]), np.full(len(points), place)
            )
            return Local(found.value, found.gradient[:, 1:], found.hessian[:, 1:, 1:])

        least, fitted = descent.rough(self.point[None], first), quantity(self.point[None], first)
        # A variance at 0 can have no average information, and the ridge then sets its scale.
        ridge = np.diag(1e-9 + 0.1 * self.model.space.identity / (1 + np.abs(self.point)) ** 2)
        toward = np.linalg.solve(least.hessian[0] / 2 + ridge, fitted.gradient[0])
        spread = np.sqrt(toward @ fitted.gradient[0])
        step = np.outer([-1, 1], toward) / spread * np.sqrt(self.cut) / 2
        starts = clipped(self.point + step, sizes)
        inside = descent.rough(starts, np.arange(2), False).value < least.value + self.cut

        def rise(points: np.ndarray) -> np.ndarray:
            found = descent.rough(points, np.zeros(len(points), int), False).value
            return (found - least.value) / self.cut

        goals, origins = with_edges(np.arange(2), np.array([self.point] * 2), sizes, rise)
        origins[:2][inside] = starts[inside]
        if len(goals) > 2:
            descent = Descent(self.model, np.array([self.response] * len(goals)), _TOLERANCE)
        ends = Ends(
            descent.updated(len(goals)),
            quantity,
            lambda goal, points: minimise(goal, points, sizes, _TOLERANCE, rough=True).point,
            least.value[0] + self.cut, self.cut, fitted.value, np.array([spread]),
        )  # fmt: skip
        limits, reached, points = ends.search(goals, origins)
        return float(fitted.value[0]), limits, reached, points
