"""Kenward and Roger's F with very few degrees of freedom."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from mixtest.fitting.degrees.rules import _matched


@pytest.mark.parametrize("count", [2, 3, 7])
@pytest.mark.parametrize("degrees", [1, 1.9, 2, 2.01, 3, 4, 30])
def test_one_stratum_and_hotellings_test_are_exact(count, degrees):
    degrees = np.float64(degrees)
    assert _matched(count, 2 * count**2 / degrees, 2 * count / degrees) == pytest.approx(
        (degrees, 1)
    )
    whole = degrees + count - 1
    found = _matched(count, 2 * count / whole, count * (count + 1) / whole)
    assert found == pytest.approx((degrees, degrees / whole))


@pytest.mark.parametrize("seed", range(12))
def test_a_large_effect_is_found_near_two_degrees_in_any_order(seed):
    rng, (block, a, _) = np.random.default_rng(seed), np.indices((2, 3, 4)).reshape(3, -1)
    y = 30 * a + 0.5 * rng.normal(size=6)[3 * block + a] + rng.normal(size=24)
    data = pd.DataFrame({"y": y, "a": a, "block": block}).sample(22, random_state=seed)
    tables = [
        mt.fit("y ~ C(a) + (1 | block/a)", rows).anova("kenward_roger")
        for rows in (data, data.assign(a=(data.a + 1) % 3)[::-1])
    ]
    assert tables[0].p_value[0] < 0.01
    assert tables[1].p_value[0] == pytest.approx(tables[0].p_value[0], rel=1e-4)
