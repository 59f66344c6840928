"""P-values for many markers: laws shared by alike spectra, and a marker's own for a small one.

A law depends on the eigenvalues only through their ratios to the largest. A few of these are
compared, on the log scale, with those of a typical marker. The rounded differences name a cell, and
the cell's law is simulated at its centre from a stream of its own. A marker's p-value therefore
depends neither on the other markers' genotypes nor on the worker that computes it.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import fdtrc

from mixtest.nulls.spectral.eigenvalues import Eigenvalues
from mixtest.nulls.spectral.far_tails import Proposal
from mixtest.nulls.spectral.form import SpectralForm
from mixtest.nulls.spectral.law import SpectralLaw
from mixtest.scans.markers.statistics import Statistics
from mixtest.workers import Run

OWN_BELOW = 2e-4
_WEIGHTED_BELOW = 0.03
# The eigenvalues that name a cell, counted from 0, and the cells' widths in their logarithms.
_WIDTHS = {1: 0.3, 2: 0.4, 3: 0.5, 4: 0.7, 6: 1.0, 9: 1.5}
# Smaller ratios than this hardly matter above `OWN_BELOW`, unless few degrees of freedom are left.
_FLOOR = 3e-5
_FEWEST_DEGREES = 30
# The typical marker's cell serves most markers, so its error would not average out.
_DRAWS, _TYPICAL_DRAWS, _DRAWS_PER_MARKER = 2**14, 2**20, 16
_POINTS = 250
_PLAIN, _WEIGHTED, _OWN = range(3)


@dataclass(frozen=True, eq=False)
class Tails:
    """A law's tail chances and their standard errors, at rising values of the statistic."""

    statistics: np.ndarray
    chances: np.ndarray
    errors: np.ndarray

    @classmethod
    def of(cls, draws: np.ndarray, weights: np.ndarray, levels: np.ndarray) -> "Tails":
        """From weighted draws, at about the falling `levels`."""
        order = np.argsort(-draws)[: np.count_nonzero(draws > 0)]
        weights, count = weights[order], len(draws)
        chances = np.cumsum(weights) / count
        errors = np.sqrt(np.maximum(np.cumsum(weights**2) / count - chances**2, 0) / count)
        places = np.unique(np.minimum(np.searchsorted(chances, levels), len(order) - 1))[::-1]
        return cls(draws[order[places]], chances[places], errors[places])

    def at(self, statistics: np.ndarray) -> np.ndarray:
        """Two rows: chances and errors. Both stay at their last value beyond the table."""
        new, known = np.sqrt(statistics), np.sqrt(self.statistics)
        chances = np.exp(np.interp(new, known, np.log(self.chances)))
        return np.array([chances, np.interp(new, known, self.errors)])


@dataclass(frozen=True, eq=False)
class CellLaw:
    """The law of a cell. Its far part is simulated only if a marker needs it."""

    law: SpectralLaw
    draws: int
    run: Run

    def at(self, statistics: np.ndarray) -> np.ndarray:
        found = self._plain.at(statistics)
        far = found[0] < _WEIGHTED_BELOW
        if far.any():
            found[:, far] = self._weighted.at(statistics[far])
        return found

    @cached_property
    def _plain(self) -> Tails:
        draws = self.law.sample(self.draws, self.run.child(_PLAIN))
        return Tails.of(draws, np.ones(len(draws)), np.linspace(1, _WEIGHTED_BELOW / 4, _POINTS))

    @cached_property
    def _weighted(self) -> Tails:
        # The logarithm of the tail is nearly straight, which tells where to aim.
        tails = self._plain
        near, far = np.interp([-0.1, -0.01], -tails.chances, tails.statistics)
        proposal = Proposal.aimed(self.law.form, [far, far + 2 * (far - near)])
        count = max(self.draws // 8, _DRAWS)
        draws, logs = proposal(self.run.generator(_WEIGHTED), count)
        levels = np.geomspace(2 * _WEIGHTED_BELOW, OWN_BELOW / 2, _POINTS)
        return Tails.of(draws, np.exp(logs), levels)


@dataclass(frozen=True, eq=False)
class SharedLaws:
    """The laws for so many `markers`. `typical` is the falling spectrum of a common one."""

    n_obs: int
    typical: np.ndarray
    estimated: bool
    markers: int
    run: Run
    cells: dict[tuple[int, ...], CellLaw] = field(default_factory=dict)

    def law(self, degrees: int, fixed: int, spectrum: np.ndarray) -> SpectralLaw:
        rho = Eigenvalues.of(spectrum)
        form = SpectralForm("F", self.n_obs, int(degrees), int(fixed), rho, rho)
        return SpectralLaw(form, self.estimated)

    def p_values(self, found: Statistics) -> tuple[np.ndarray, dict[int, str]]:
        """Two rows, p-values and their standard errors; and notes, by the marker's place."""
        tails, notes = self.shared(found), {}
        for place in np.flatnonzero(~(tails[0] >= OWN_BELOW) & found.spectra.any(axis=1)).tolist():
            law = self.law(found.degrees[place], found.fixed[place], found.spectra[place])
            tail = law.tail(float(found.values[place]), None, self.run.child(_OWN))
            tails[:, place], notes[place] = (tail.p_value, tail.error), " ".join(tail.notes)
        return tails, notes

    def shared(self, found: Statistics) -> np.ndarray:
        """P-values and errors without any marker's own law, and NaN where none other serves."""
        tails = np.full((2, len(found.values)), np.nan)
        ranks = np.count_nonzero(found.spectra, axis=1)
        # Without a penalised part the statistic is a multiple of Fisher's F.
        plain = (ranks == 0) & (found.fixed > 0)
        fixed, degrees = found.fixed[plain], found.degrees[plain]
        chances = fdtrc(fixed, degrees, found.values[plain] * degrees / (fixed * self.n_obs))
        tails[0, plain], tails[1, plain] = np.maximum(chances, np.finfo(float).tiny), 0
        tails[:, (ranks > 0) & (found.values == 0)] = [[1], [0]]
        ample = found.degrees - ranks >= _FEWEST_DEGREES
        sharing = np.flatnonzero((ranks > 0) & ample & (found.values > 0))
        members = defaultdict(list)
        keys = np.c_[found.degrees[sharing], found.fixed[sharing], self._cells(found, sharing)]
        for place, key in zip(sharing.tolist(), keys.tolist(), strict=True):
            members[tuple(key)].append(place)
        for key, places in members.items():
            tails[:, places] = self._cell_law(key).at(found.values[places])
        return tails

    @cached_property
    def _anchors(self) -> tuple[np.ndarray, np.ndarray]:
        places = [place for place in _WIDTHS if place < len(self.typical)]
        return np.array(places, dtype=int), np.array([_WIDTHS[place] for place in places])

    def _cells(self, found: Statistics, which: np.ndarray) -> np.ndarray:
        places, widths = self._anchors
        own, typical = (
            np.maximum(part[..., places] / part[..., :1], _FLOOR)
            for part in (found.spectra[which], self.typical)
        )
        return np.rint(np.log(own / typical) / widths).astype(int)

    def _cell_law(self, key: tuple[int, ...]) -> CellLaw:
        if key not in self.cells:
            (degrees, fixed, *cell), (places, widths) = key, self._anchors
            gaps = np.interp(np.arange(len(self.typical)), [0, *places], [0, *widths * cell])
            law = self.law(degrees, fixed, self.typical * np.exp(gaps))
            run = self.run.child(_PLAIN, *(part % 2**32 for part in key))
            # Each step from the centre leaves a cell with about a quarter as many markers.
            draws = min(_DRAWS_PER_MARKER * self.markers, _TYPICAL_DRAWS) >> 2 * sum(map(abs, cell))
            self.cells[key] = CellLaw(law, max(draws, _DRAWS), run)
        return self.cells[key]
