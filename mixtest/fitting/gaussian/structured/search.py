"""Where the search starts when the errors have parameters.

Random effects and correlated errors can each explain why near rows are alike, so the likelihood
often has a mode for either. The search starts from both.
"""

from collections.abc import Iterator

import numpy as np

from mixtest.fitting.gaussian.reduced import Responses
from mixtest.fitting.gaussian.search import Line, Optimum, restarted, scale_lines
from mixtest.fitting.gaussian.structured.problem import StructuredProblem
from mixtest.fitting.newton import Minimum

_LOOSE = 1e-4
_SMALL_RATIO = 0.1


def tolerance(count: int) -> float:
    """Of the deviance of `count` rows."""
    return 1e-11 * max(count, 100)


def best_structured_fit(
    problem: StructuredProblem, response: Responses, near: np.ndarray | None = None
) -> Optimum:
    """Fit one response, or else improve on the ratios `near`."""
    space, precision = problem.space, tolerance(problem.whole.n_obs)

    def lines(point: np.ndarray) -> Iterator[Line]:
        if len(problem.starts) > 2:
            distances = np.linalg.norm(problem.starts - point[-space.free :], axis=1)
            yield distances == distances.min(), _with_starts(problem, point)

    if near is None:
        choices = np.array([_with_starts(problem, centre) for centre in _centres(problem)])
        values = problem.deviances(choices.reshape(-1, choices.shape[2]), response)
        starts = choices[np.arange(len(choices)), values.reshape(len(choices), -1).argmin(axis=1)]
    else:
        starts = space.point(near)[None]
    found = problem.descend(starts, response, precision)
    return restarted(problem, response, found, precision, lines)


def fit_structured_draws(
    problem: StructuredProblem, responses: Responses, near: np.ndarray
) -> Minimum:
    """Fit responses simulated at about the ratios `near`. The points found are ratios."""
    space = problem.space
    centre = space.point(near) + 0.5 * space.identity
    lines = [points for _, points in scale_lines(space, centre, space.smooth, reach=1e4)]
    if len(problem.starts) > 2:
        lines.append(_with_starts(problem, centre))
    candidates, starts = np.vstack([centre, *lines]), np.tile(centre, (len(responses), 1))
    if lines:
        starts = candidates[problem.deviances(candidates, responses).argmin(axis=0)]
    found = problem.descend(starts, responses, _LOOSE)
    return Minimum(space.ratios(found.point), found.value, found.converged)


def improve_draws(
    problem: StructuredProblem,
    responses: Responses,
    found: Minimum,
    which: np.ndarray,
    starts: np.ndarray,
) -> None:
    """Fit the responses `which` again from the ratios `starts`, and keep what is better."""
    if len(which) == 0:
        return
    other = problem.descend(problem.space.point(starts), responses.take(which), _LOOSE)
    gain = np.nan_to_num(found.value[which], nan=np.inf) - other.value
    better = other.converged & (gain > -10 * _LOOSE * ~found.converged[which])
    found.point[which[better]] = problem.space.ratios(other.point[better])
    found.value[which[better]], found.converged[which[better]] = other.value[better], True


def _centres(problem: StructuredProblem) -> list[np.ndarray]:
    """Random effects as large as the errors, and, beside a correlation, next to none."""
    space, groupings = problem.space, [c for c in problem.layout.components if not c.smooth]
    rows = max((len(part.codes) / len(part.levels) for part in groupings), default=1.0)
    levels = [rows, _SMALL_RATIO][: 1 + (bool(groupings) and len(problem.starts) > 1)]
    smooth = np.repeat(space.smooth, [place.stop - place.start for place in space.places])
    smooth = np.pad(smooth.astype(bool), (0, space.free))
    return [space.identity * np.where(smooth, 5, level) for level in levels]


def _with_starts(problem: StructuredProblem, centre: np.ndarray) -> np.ndarray:
    """The centre with each start of the correlation. It keeps its spread."""
    points = np.tile(centre, (len(problem.starts), 1))
    if (series := problem.errors.errors.series) is not None:
        points[:, -series.parameter_count :] = problem.starts[:, -series.parameter_count :]
    return points
