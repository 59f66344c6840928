"""The errors of new rows: their variances, and their covariances with the fitted rows' errors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.errors import MixtestError
from mixtest.fitting.errors.markov import MarkovFactor, Stationary
from mixtest.fitting.errors.model import ErrorModel
from mixtest.matrices.errors.new_rows import NewErrors

# Correlations times this leave a valid matrix, even where times tie.
_FAINT = 2.0**-40
_ROUNDING = 1e-8


@dataclass(frozen=True, eq=False)
class FurtherErrors:
    """At a `point` of the solver's `model`, whose rows are weighted, for its variance of 1."""

    model: ErrorModel
    point: np.ndarray
    new: NewErrors

    @property
    def variances(self) -> np.ndarray:
        series = self.model.errors.series
        if series is None or series.visits is None:
            return self._scales**2
        return self._scales**2 * self._by_visit.diagonal()[self.new.times]

    def covariances(self, which: np.ndarray, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Those of the new rows `which` with columns of `values` times the errors of `rows`.

        `rows` are whole groups, among them those of the new rows.
        """
        series, spread = self.model.errors.series, self.model.errors.spread
        assert series is not None
        if spread:
            values = values * self._spread(spread.matrix[rows])
        groups = np.r_[series.groups[rows], self.new.groups[which]]
        times = np.r_[series.times[rows], self.new.times[which]]
        summed = self._along_lags if series.visits is None else self._across_visits
        return summed(groups, times, values).T * self._scales[which, None]

    def _across_visits(
        self, groups: np.ndarray, visits: np.ndarray, values: np.ndarray
    ) -> np.ndarray:
        codes, count = np.unique(groups, return_inverse=True)[1], values.shape[1]
        table = np.zeros((len(values), codes.max() + 1, len(self._by_visit)))
        table[:, codes[:count], visits[:count]] = values
        return (table @ self._by_visit)[:, codes[count:], visits[count:]]

    def _along_lags(self, groups: np.ndarray, times: np.ndarray, values: np.ndarray) -> np.ndarray:
        """One pass over the series, with the new rows put in at their times as zeros."""
        structure, order = self.model.structure, np.lexsort((times, groups))
        assert isinstance(structure, Stationary)
        gaps = np.diff(times[order].astype(float), prepend=0)
        gaps[np.diff(groups[order], prepend=-1) != 0] = np.inf
        lags, codes = np.unique(gaps, return_inverse=True)
        transitions, v = structure.tables(self._own[None], self._checked(lags[:-1]))
        tables = np.pad(transitions, [(0, 0), (0, 1), (0, 0), (0, 0)]), _FAINT * v
        factor = MarkovFactor(tables, codes.astype(np.uint32), np.ones(len(order)))
        padded = np.pad(values, [(0, 0), (0, len(order) - values.shape[1])])
        found = factor.times(padded[None, :, order])[0]
        return found[:, np.argsort(order)[values.shape[1] :]] / _FAINT

    def _checked(self, lags: np.ndarray) -> np.ndarray:
        structure = self.model.structure
        assert structure is not None
        term = structure.series.term
        negative = term.name == "ar1" and structure.values(self._own[None])[0, 0] < 0
        if term.name != "arma" and not negative:
            return lags
        if not np.allclose(lags, np.round(lags), rtol=_ROUNDING, atol=_ROUNDING):
            raise MixtestError(
                f"{term.label} has correlations only at whole lags, but a new row lies between "
                "its group's steps. Predict at whole steps, or use random=False for a new group."
            )
        return np.round(lags)

    @cached_property
    def _scales(self) -> np.ndarray:
        return self._spread(self.new.spread) / np.sqrt(self.new.weights)

    def _spread(self, columns: np.ndarray) -> np.ndarray:
        if (fitted := self.model.errors.spread) is None:
            return np.ones(len(columns))
        slopes = self.model.values(self.point[None])[0, : len(fitted.names)]
        return np.exp(np.minimum((columns - fitted.matrix.mean(axis=0)) @ slopes, 100))

    @property
    def _own(self) -> np.ndarray:
        """The correlation's part of the point."""
        return self.point[self.new.spread.shape[1] :]

    @cached_property
    def _by_visit(self) -> np.ndarray:
        structure = self.model.structure
        assert structure is not None
        example = np.unique(structure.series.times, return_index=True)[1]
        return structure.between(self._own, example[:, None], example)
