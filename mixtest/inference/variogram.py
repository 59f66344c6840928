"""The residuals' variogram, beside the one that the fit expects of the same pairs of rows."""

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError
from mixtest.fitting.estimates import Estimates
from mixtest.formula.expression import Expression
from mixtest.formula.parse import parse_drop
from mixtest.formula.terms import Correlation, Product
from mixtest.matrices.data import values
from mixtest.matrices.design import Design
from mixtest.matrices.random.groups import group_labels

_NEIGHBOURS = 40
_MOST_PAIRS = 2_000_000
_BINS = 15
_FEWEST_GROUPS = 10
_FEWEST_PAIRS = 30
_USAGE = 'Name the time and the groups among the formula\'s columns: plot_variogram("t | id").'


def lag_term(design: Design, by: str | None) -> Correlation:
    """The time and the groups: as given, or those of the errors, or of a slope or a smooth."""
    if by is not None:
        try:
            (given,) = parse_drop(f"ar1({by})")
        except ValueError:
            raise MixtestError(f"Cannot read {by!r}. {_USAGE}") from None
        assert isinstance(given, Correlation)
        names = [(name, called) for one in given.expressions() for _, name, called in one.names()]
        for name, called in names:
            if name not in design.rows.columns and (name, called) not in design.rows.constants:
                raise MixtestError(f"The model does not use {name}. {_USAGE}")
        return given
    series, formula = design.errors.series, design.formula
    if series is not None and series.term.time is not None:
        return series.term
    groups = [term.group for term in formula.random if isinstance(term.group, Product)]
    slopes = [e.factors[0] for term in formula.random for e in term.effects if len(e.factors) == 1]
    times: list[Expression] = [*slopes, *(term.variable for term in formula.smooths)]
    times = [time for time in times if not values.is_categorical(design.rows.value(time))]
    if not times:
        raise MixtestError(f"The formula does not say which column is time. {_USAGE}")
    finest = max(groups, key=lambda one: len(group_labels(one, design.rows).levels), default=None)
    return Correlation("", "ar1", times[0], series.term.group if series else finest)


def variogram(
    design: Design, estimates: Estimates, residuals: np.ndarray, term: Correlation
) -> pd.DataFrame:
    """Half the mean squared difference of residuals in a group: `lag, observed, fitted, error`.

    The `residuals` hold the random effects, so that shrinking those distorts nothing. `error` is
    the standard error of observed less fitted, or NaN with few groups. Rare lags are left out.
    """
    groups = np.zeros(design.n_obs, int)
    if term.group is not None:
        groups = group_labels(term.group, design.rows).codes
    times = _times(design, term)
    first, second = _pairs(groups, times)
    if len(first) == 0:
        raise MixtestError(f"No group has two rows, so there is no variogram. {_USAGE}")
    every, lags = np.arange(design.n_obs), times[second] - times[first]
    own = _covariances(design, estimates, every, every)
    pairs = pd.DataFrame(
        {
            "lag": lags,
            "observed": (residuals[first] - residuals[second]) ** 2 / 2,
            "fitted": (own[first] + own[second]) / 2
            - _covariances(design, estimates, first, second),
        }
    )
    bins = _bins(lags)
    table, excess = pairs.groupby(bins).mean(), pairs.observed - pairs.fitted
    sums = (excess - excess.groupby(bins).transform("mean")).groupby([bins, groups[first]]).sum()
    by_bin = (sums**2).groupby(level=0)
    errors = np.sqrt(by_bin.sum()) / excess.groupby(bins).size()
    table = table.assign(error=errors.where(by_bin.size() >= _FEWEST_GROUPS))
    counts = excess.groupby(bins).size()
    return table[counts >= min(_FEWEST_PAIRS, counts.max() / 5)]


def _times(design: Design, term: Correlation) -> np.ndarray:
    """Visits that are labels count as 0, 1, 2 and so on."""
    assert term.time is not None
    if not values.is_categorical(design.rows.value(term.time)):
        return values.numbers(design.rows, term.time, "a time")
    visits = values.labels(design.rows, term.time)
    numeric = visits.levels.dtype.kind in "iuf"
    return np.asarray(visits.per_row() if numeric else visits.codes, dtype=float)


def _pairs(groups: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row with its next few in the group. The first groups stand for very many."""
    reach = min(np.bincount(groups).max() - 1, _NEIGHBOURS)
    order = np.lexsort((times, groups))[: _MOST_PAIRS // max(reach, 1)]
    earlier, later = np.indices((len(order), reach)).reshape(2, -1)
    later = earlier + later + 1
    first, second = order[earlier[later < len(order)]], order[later[later < len(order)]]
    together = groups[first] == groups[second]
    return first[together], second[together]


def _covariances(
    design: Design, estimates: Estimates, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    errors = estimates.errors_in(design)
    total = estimates.residual_variance * errors.between(first, second)
    for part, matrix in zip(
        design.random, estimates.covariances[len(design.smooths) :], strict=True
    ):
        left, right = part.codes[first], part.codes[second]
        related = left == right if part.root is None else (part.root @ part.root.T)[left, right]
        total += related * np.einsum("ij,ij->i", part.times(matrix)[first], part.values[second])
    return total


def _bins(lags: np.ndarray) -> np.ndarray:
    """A bin for each distinct lag, or for about equally many pairs. Ties have their own."""
    rounded = np.round(lags / (lags.max() or 1), 9)
    if len(distinct := np.unique(rounded)) <= _NEIGHBOURS:
        return np.searchsorted(distinct, rounded)
    edges = np.quantile(rounded[rounded > 0], np.arange(1, _BINS) / _BINS)
    return np.searchsorted(np.r_[0, edges], rounded)
