"""A likelihood ratio under other errors, by as little work as settles whether the test rejects."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from mixtest.errors import MixtestError
from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.fitting.gaussian.structured.glance import Guess
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.identify import probe
from mixtest.matrices.nesting.splits import Split
from mixtest.methods.checks.cross.refits import Refits, Shared

# A look that rejects at this level, by the cautious plain chi-square, settles that a test rejects.
SETTLED = 0.002
# Tolerances of the deviance: to settle a conclusion, and to give a p-value.
LOOSE, _FINE = 0.5, 0.03
# A first look takes at least this many rows and groups, and this share of them.
_SAMPLE_ROWS, _SAMPLE_GROUPS, _SAMPLE_SHARE = 1_200, 50, 1 / 32
_LARGEST_SHARE = 1 / 4
# And it takes enough to expect this much of the test's own likelihood ratio.
_SAMPLE_RATIO = 100


class Gain(NamedTuple):
    """The likelihood ratio of a test, or less if that settles it, from so many rows.

    `null` is the null's fit, if both fits were finished.
    """

    hypothesis: Hypothesis
    kind: str
    ratio: float
    rows: int
    null: Guess | None = None

    def settles(self, other: Hypothesis) -> bool:
        """A null that keeps no more than ours has a ratio that is at least as large."""
        plain = not (
            self.hypothesis.fixed_count or self.hypothesis.restriction or other.restriction
        )
        inside = plain and all(
            any(block <= ours for ours in _blocks(own))
            for theirs, own in zip(other.splits, self.hypothesis.splits, strict=True)
            for block in _blocks(theirs)
        )
        return inside and settles(other, self.ratio)


def gain_of(plain: NormalComparison, shared: Shared) -> Gain:
    """From a sample of the groups, then from bounds, and only then from both finished fits."""
    hypothesis, look, rows = plain.hypothesis, None, plain.hypothesis.full.n_obs
    if shared.sample is not None:
        try:
            look = Refits(plain, shared, True)
            if settles(hypothesis, ratio := look.gain(LOOSE)):
                return Gain(hypothesis, plain.kind, ratio, len(shared.sample))
        except (MixtestError, np.linalg.LinAlgError):  # some groups lack what the model needs
            look = None
    refits = Refits(plain, shared, False, look)
    for bound in () if look else (refits.least_gain, refits.early_gain):
        if settles(hypothesis, ratio := bound(LOOSE)):
            return Gain(hypothesis, plain.kind, ratio, rows)
    if not settles(hypothesis, ratio := refits.gain(_FINE)):
        refits.full().check_identified()
    return Gain(hypothesis, plain.kind, ratio, rows, refits.null_point())


def settles(hypothesis: Hypothesis, statistic: float) -> bool:
    degrees = hypothesis.parameter_count + hypothesis.fixed_count
    return bool(chdtrc(degrees, max(statistic, 0)) <= SETTLED)


def some_groups(groupings: Sequence[np.ndarray], count: int, ratio: float) -> np.ndarray | None:
    """The rows of the same few groups of the coarsest grouping in every call; None if too many."""
    codes = min(groupings, key=np.max, default=np.arange(count))
    codes = codes if codes.any() else np.arange(count)  # one series is thinned
    share = max(_SAMPLE_SHARE, _SAMPLE_ROWS / count, _SAMPLE_GROUPS / (codes.max() + 1))
    share = max(share, _SAMPLE_RATIO / max(ratio, 1))
    if share > _LARGEST_SHARE:
        return None
    return np.flatnonzero((probe(codes.max() + 1) + 0.5 < share)[codes])


def _blocks(split: Split) -> list[set[str]]:
    return [{split.component.effects[j] for j in block} for block in split.kept]
