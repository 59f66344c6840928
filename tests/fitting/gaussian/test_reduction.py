"""A model that is too large to reduce is refused with its cause."""

import numpy as np
import pytest

import mixtest as mt


def test_large_crossed_groupings_are_named_as_the_cause():
    rng = np.random.default_rng(0)
    data = {
        "y": rng.random(50_000),
        "a": np.arange(50_000) // 3,
        "b": rng.integers(0, 8_500, 50_000),
    }
    with pytest.raises(mt.MixtestError, match="crossed groupings, here a,.*levels of b"):
        mt.fit("y ~ (1 | a) + (1 | b)", data)
