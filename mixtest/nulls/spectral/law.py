"""The spectral null law: plain draws for ordinary p-values, importance sampling for small ones."""

import math
import sys
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mixtest.nulls.laws import NullLaw, SimulatedLaw, Tail
from mixtest.nulls.spectral.chi_square_draws import chi_squares
from mixtest.nulls.spectral.far_tails import Proposal, weighted_quantile, weighted_tail
from mixtest.nulls.spectral.form import Evaluator, SpectralForm
from mixtest.workers import Run

_GRID_STEP = 0.4
_BEYOND_GRID = 1e-6
_BLOCK = 4096
_BATCH = 4 * _BLOCK
_PILOT = 2048
_EXCEEDANCES = 2_500
_CAP = 250_000
# Below this p-value, importance sampling gives more digits in less time.
_FAR = 0.01
_WEIGHTED_DRAWS = 10 * _PILOT
_APPROXIMATE_BELOW = 1e-3
_FEW_DEGREES = 8


@dataclass(frozen=True, eq=False)
class PlainDraws:
    """Draws of a spectral form, in blocks that stay in the processor's cache."""

    evaluator: Evaluator

    def __call__(self, generator: np.random.Generator, count: int) -> np.ndarray:
        degrees, precision = self.evaluator.form.counts, self.evaluator.gains.dtype.type
        statistics = np.empty(count)
        for start in range(0, count, _BLOCK):
            size = min(_BLOCK, count - start)
            squares = chi_squares(generator, degrees, size, precision)
            statistics[start : start + size] = self.evaluator(squares)
        return statistics


@dataclass(frozen=True, eq=False)
class SpectralLaw(NullLaw):
    """The law of a spectral form. It is exact unless nuisance ratios were `estimated`."""

    form: SpectralForm
    estimated: bool
    name: str = "spectral"

    @property
    def description(self) -> str:
        return self.name + (" at the fitted nuisance" if self.estimated else ", exact")

    def tail(self, statistic: float, draws: int | None, run: Run) -> Tail:
        # The pilot has its own stream, so that choosing by it biases neither estimate.
        pilot = self._plain.draw(run.generator(2), _PILOT)
        if np.mean(pilot >= statistic) >= _FAR:
            return self._plain.tail(statistic, draws, run.child(0))
        weighted = self._weighted([statistic], draws or _WEIGHTED_DRAWS, run.child(1))
        log_p, relative = weighted_tail(weighted, statistic)
        if not relative < 0.5:  # too few draws, or beyond what any tilt reaches
            return self._plain.tail(statistic, draws, run.child(0))
        tail = Tail.from_log(log_p, relative * math.exp(log_p), weighted.shape[1])
        notes = []
        if self.estimated and tail.p_value < _APPROXIMATE_BELOW:
            notes.append(
                "So small a p-value is approximate: it takes the other variances as known."
            )
        if tail.p_value < sys.float_info.min:
            notes.append("p_value is an upper bound, as no float is so small: see log10_p.")
        return replace(tail, p_value=max(tail.p_value, sys.float_info.min), notes=tuple(notes))

    def sample(self, count: int, run: Run) -> np.ndarray:
        return self._plain.sample(count, run)

    def critical_value(self, alpha: float, draws: int | None, run: Run) -> float:
        if alpha >= _FAR:
            return self._plain.critical_value(alpha, draws or _CAP, run.child(0))
        # Walk out in stages, each aimed where the last one's draws put the next level.
        value, level = self._plain.critical_value(_FAR, _BATCH, run.child(0)), _FAR
        for stage in range(math.ceil(math.log(_FAR / alpha) / math.log(30))):
            level = max(alpha, level / 30)
            value = weighted_quantile(self._weighted([value], _PILOT, run.child(1, stage)), level)
        return weighted_quantile(
            self._weighted([value], draws or 5 * _WEIGHTED_DRAWS, run.child(2)), alpha
        )

    @cached_property
    def _plain(self) -> SimulatedLaw:
        form = self.form
        delicate = form.rest < _FEW_DEGREES or form.origin > 0
        evaluator = form.evaluator(_GRID_STEP, _BEYOND_GRID, np.float64 if delicate else np.float32)
        return SimulatedLaw(self.name, PlainDraws(evaluator), _BATCH, _CAP, _EXCEEDANCES)

    def _weighted(self, thresholds: list[float], count: int, run: Run) -> np.ndarray:
        proposal = Proposal.aimed(self.form, thresholds)
        return SimulatedLaw(self.name, proposal, _BATCH).sample(count, run)
