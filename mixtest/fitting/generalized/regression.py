"""Logistic and Poisson regression with penalised smooths, for a batch of responses at once."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mixtest import limits
from mixtest.errors import MixtestError, listing
from mixtest.fitting.families import Counts, family_named
from mixtest.matrices.data import values
from mixtest.matrices.design import Design

_MOST_STEPS = 200
_MOST_HALVINGS = 40
_MOST_ROUNDS = 60
_SETTLED = 1e-8


class SeparationError(MixtestError):
    """Fixed effects that predict some responses perfectly."""


@dataclass(frozen=True, eq=False)
class GLM:
    """A model of counts with its default link. A batch runs along axis 0."""

    family: Counts
    columns: np.ndarray
    penalty: np.ndarray
    offset: np.ndarray
    trials: np.ndarray

    def predictor(self, coefficients: np.ndarray) -> np.ndarray:
        return self.offset + coefficients @ self.columns.T

    def moments(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The response's mean and variance."""
        mean = self.family.link.mean(self.predictor(coefficients))
        return self.trials * mean, self.trials * self.family.variance(mean)

    def simulate(self, at: np.ndarray, generator: np.random.Generator, count: int) -> np.ndarray:
        """Responses from the model with the coefficients `at`."""
        mean = self.family.link.mean(self.predictor(at))
        return self.family.draw(np.broadcast_to(mean, (count, len(mean))), self.trials, generator)

    def information(self, variance: np.ndarray) -> np.ndarray:
        """X'V X and the penalty, with a trace of ridge for responses that are separated."""
        ridge = 1e-14 * (1 + variance.sum(axis=1))[:, None, None] * np.eye(len(self.penalty))
        weighted = self.columns.T * variance[:, None, :]
        return weighted @ self.columns + np.diag(self.penalty) + ridge

    def fit(self, responses: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients, NaN where Newton's method failed, and its last steps.

        A separated response ends near its limit, with a last step that is still long.
        """
        found = np.full((len(responses), len(start)), np.nan)
        last, which = np.zeros_like(found), np.arange(len(responses))
        point, extremes = np.tile(start, (len(responses), 1)), np.abs(self.columns).max(axis=0)
        for _ in range(_MOST_STEPS):
            mean, variance = self.moments(point)
            slope = (responses - mean) @ self.columns - self.penalty * point
            step = np.linalg.solve(self.information(variance), slope[:, :, None])[:, :, 0]
            done = (slope * step).sum(axis=1) < _SETTLED
            found[which[done]], last[which[done]] = (point + step)[done], step[done]
            if done.all():
                break
            which, responses, point, step = (a[~done] for a in (which, responses, point, step))
            # A step that moves no row by more than 1 is sure to go downhill.
            worse = np.flatnonzero(~(np.abs(step) @ extremes <= 1))
            loss = self._loss(responses[worse], point[worse])
            allowed = loss + 1e-11 * np.abs(loss)
            for _ in range(_MOST_HALVINGS):
                still = ~(self._loss(responses[worse], (point + step)[worse]) <= allowed)
                worse, allowed = worse[still], allowed[still]
                if not worse.size:
                    break
                step[worse] /= 2
            point = point + step
        return found, last

    def _loss(self, responses: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        predictor = self.predictor(coefficients)
        total = self.trials * self.family.cumulant(predictor)
        return (total - responses * predictor).sum(axis=1) + coefficients**2 @ self.penalty / 2


class GLMFit(NamedTuple):
    model: GLM
    coefficients: np.ndarray


def null_mean(design: Design) -> np.ndarray:
    """The linear predictor, offset included, fitted without the design's random terms."""
    model, coefficients = fit_glm(design)
    return model.predictor(coefficients)


def fit_glm(design: Design) -> GLMFit:
    """The design's model without its random terms, logistic or Poisson, and its coefficients.

    A smooth's penalty is its degrees of freedom over its coefficients' sum of squares, iterated
    (Schall's rule). Unlike GCV, that does not chase a run of equal yes/no outcomes to infinity.
    """
    rank, response, root = design.span.rank, design.response, np.sqrt(design.n_obs)
    smooths = [smooth.component.whitened() for smooth in design.smooths]
    widths = [block.shape[1] for block in smooths]
    limits.check_dense(design.formula.label, design.n_obs, rank + sum(widths))
    columns = np.hstack([design.span.basis, *smooths]) * root
    member = np.repeat(np.eye(1 + len(smooths)), [rank, *widths], axis=0)[:, 1:]
    family = family_named("binomial" if design.family.has_trials else "poisson")
    assert isinstance(family, Counts)
    model = GLM(family, columns, member.sum(axis=1), design.offset, design.trials)
    guess = family.link.predictor((response + 0.5) / (design.trials + family.has_trials))
    guess -= design.offset
    coefficients = np.r_[guess @ design.span.basis / root, np.zeros(sum(widths))]
    coefficients, before = _checked_fit(design, model, coefficients), np.inf
    for _ in range(_MOST_ROUNDS if smooths else 0):
        variance = model.moments(coefficients[None])[1]
        used = (1 - model.penalty * np.diag(np.linalg.inv(model.information(variance)[0]))) @ member
        if np.abs(used - before).max() < 1e-3:
            break
        strengths = np.maximum(used, 1e-12) / np.maximum(coefficients**2 @ member, 1e-24)
        model, before = replace(model, penalty=member @ np.clip(strengths, 1e-6, 1e12)), used
        coefficients = _checked_fit(design, model, coefficients)
    if smooths and family.has_trials:
        divided = design.trials * (model.predictor(coefficients) > 0)
        if np.array_equal(response, divided):
            raise MixtestError(
                f"There is separation: the curves of {design.formula.label} predict every "
                "response perfectly, so nothing is left for random effects to explain."
            )
    return GLMFit(model, coefficients)


def _checked_fit(design: Design, model: GLM, start: np.ndarray) -> np.ndarray:
    (coefficients,), (step,) = model.fit(design.response[None], start)
    if np.isnan(coefficients).any():
        raise MixtestError(
            f"The {design.family.name} fit of {design.formula.label} did not converge. Check the "
            "offset, which is on the scale of the link, or use fewer fixed effects."
        )
    moving = np.abs(model.columns @ step) > 0.1
    if moving.any():
        fixed = design.fixed
        reach = np.abs(np.linalg.solve(design.span.triangle, step[: design.span.rank]))
        reach *= fixed.matrix.std(axis=0)
        names = listing(fixed.take(np.flatnonzero(reach >= 0.01 * reach.max())).names)
        raise SeparationError(
            f"There is separation: the fixed effects ({names}) predict {moving.sum():,} of the "
            f"responses perfectly{_whole_levels(design, moving)}, so their estimates are infinite. "
            "Leave out those effects or rows, or merge levels in which the response never varies."
        )
    return coefficients


def _whole_levels(design: Design, separated: np.ndarray) -> str:
    """The columns can point at other levels than the culprit, which may be the reference."""
    factors = [one for term in design.formula.fixed for one in term.expressions()]
    factors += [term.by for term in design.formula.smooths if term.by is not None]
    for factor in factors if not separated.all() else ():
        if values.is_categorical(design.rows.value(factor)):
            found = values.labels(design.rows, factor)
            if (whole := np.bincount(found.codes, ~separated) == 0).any():
                return f" (all where {factor.label} is {listing(found.levels[whole])})"
    return ""
