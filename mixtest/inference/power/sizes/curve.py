"""The power of one truth at any number of units."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mixtest import limits
from mixtest.errors import MixtestError, MixtestWarning, warn
from mixtest.inference.power.effort import Effort
from mixtest.inference.power.large_sample import power_by_formula
from mixtest.inference.power.simulation import powers
from mixtest.inference.power.sizes.copies import resized
from mixtest.inference.power.sizes.noncentral import noncentral_power
from mixtest.inference.power.sizes.subsets import Subset, Subsets
from mixtest.inference.power.sizes.units import Units
from mixtest.inference.power.truth import Truth
from mixtest.matrices.random.components import Component
from mixtest.methods.base import Method
from mixtest.methods.dispatch import choose
from mixtest.workers import Run

# A study with this many rows is not too small, so a refusal of it has another cause.
_AMPLE_ROWS = 5_000
_COPIES_HELD = 10
# How many choices of unlike units are averaged: few, or more if the choice is the larger error.
_FEW_SUBSETS, _MORE_SUBSETS = 6, 24
_SMALL_ERROR = 0.004


@dataclass(frozen=True)
class Point:
    """The power at a `size`. Where the test cannot be run it is 0, and `refusal` says why."""

    size: int
    power: float
    error: float = 0.0
    simulated: bool = False
    refusal: str | None = None
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Curve:
    """`large_sample` and `draws` are the options of those names."""

    method: Method
    truth: Truth
    ratio: float
    units: Units
    alpha: float
    large_sample: bool
    draws: int | None
    run: Run
    _known: dict[int, Point] = field(default_factory=dict)

    def at(self, size: int, share: float = 1.0) -> Point:
        """A simulation takes this `share` of its draws."""
        if size in self._known:
            return self._known[size]
        full, rows = self.truth.hypothesis.full, round(size * self.rows_per_unit)
        width = len(full.offered.names) + sum(len(part.effects) for part in full.components)
        what = f"{size:,} levels of {self.units.name}"
        limits.check_dense(what, rows, width, "Try fewer.", _COPIES_HELD)
        # Only the sizes that the answer rests on should speak of their failed fits.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", MixtestWarning)
            try:
                power, error, simulated = self._mean_power(size, share)
            except MixtestError as refusal:
                if size >= 2 * len(self.units) and rows >= _AMPLE_ROWS:
                    raise
                return Point(size, 0.0, refusal=str(refusal))
        doubts = [str(one.message) for one in caught if one.category is MixtestWarning]
        point = Point(size, power, error, simulated, doubts=tuple(dict.fromkeys(doubts)))
        if not simulated:
            self._known[size] = point
        return point

    @property
    def rows_per_unit(self) -> float:
        return len(self.units.codes) / len(self.units)

    @cached_property
    def crossed(self) -> list[Component]:
        """The random components whose levels do not grow with the units."""
        return [p for p in self.truth.hypothesis.full.random if not self.units.holds(p.codes)]

    @property
    def may_level_off(self) -> bool:
        """Whether some variance that stays is not averaged away by more units."""
        varying = [part for part, _ in self.truth.covariances(0) if not part.smooth]
        groups = [part.codes for part in varying]
        groups += [series.groups] if (series := self.truth.hypothesis.full.errors.series) else []
        return not all(map(self.units.holds, groups))

    @property
    def is_flat(self) -> bool:
        """Whether the null is true."""
        truth = self.truth
        if (truth.errors.varied is None and truth.hypothesis.errors.count) or not truth.has_ties():
            return False
        same = map(np.array_equal, truth.matrices(self.ratio), truth.matrices(0))
        errors = truth.errors.varied is not None and self.ratio
        return all(same) and not errors and (truth.signal is None or not truth.signal.any())

    @cached_property
    def _subsets(self) -> Subsets:
        return Subsets(self.units, self.truth, self.ratio)

    def _mean_power(self, size: int, share: float) -> tuple[float, float, bool]:
        """Over the choices of units for a partial copy. One that cannot be tested has no power."""
        for most in (_FEW_SUBSETS, _MORE_SUBSETS):
            subsets, whole = self._subsets.of(size, most)
            found, refusals = np.zeros((len(subsets), 3)), []
            for place, subset in enumerate(subsets):
                key = (size, round(100 * share), *[place] * (len(subsets) > 1))
                try:
                    found[place] = self._power(size, subset, share, self.run.child(*key))
                except MixtestError as refusal:
                    refusals.append(refusal)
            if len(refusals) == len(subsets):
                raise refusals[0]
            power, error = self._subsets.mean(subsets, whole, found[:, 0], found[:, 1])
            drawn = np.linalg.norm(found[:, 1] * [subset.weight for subset in subsets])
            if whole or (drawn and share < 1) or error <= max(_SMALL_ERROR, 2 * drawn):
                break
        if refusals:
            warn(f"Some such studies cannot be tested, and count as not rejecting. {refusals[0]}")
        return power, error, bool(found[:, 2].any())

    def _power(
        self, size: int, subset: Subset, share: float, run: Run
    ) -> tuple[float, float, bool]:
        truth = resized(self.truth, self.units, size // len(self.units), subset.units)
        method = choose(self.method, truth.hypothesis)
        method._check_model(truth.hypothesis)
        if self.large_sample:
            return power_by_formula(method, truth, [self.ratio], self.alpha), 0.0, False
        if (power := noncentral_power(method, truth, self.alpha)) is not None:
            return power, 0.0, False
        effort = Effort(self.draws, share, subset.weight)
        return *next(powers(method, truth, [self.ratio], self.alpha, effort, run)), True
