"""The F law's far tail."""

import numpy as np
import pytest
from scipy import special

from mixtest.nulls.scaled_f import log_f_tail


@pytest.mark.parametrize("degrees", [3, 40.5, 1e4, 1e7])
@pytest.mark.parametrize("statistic", [0, 3, 800, 1e5, 1e200])
def test_two_in_the_numerator_has_a_closed_form(statistic, degrees):
    expected = -degrees / 2 * np.log1p(2 * statistic / degrees)
    assert log_f_tail(statistic, 2, degrees) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("count", "degrees"), [(1, 50), (7, 1e5), (40, 900), (3, np.inf)])
def test_the_continued_fraction_joins_the_direct_tail(count, degrees):
    def direct(statistic):
        if np.isinf(degrees):
            return special.chdtrc(count, count * statistic)
        return special.fdtrc(count, degrees, statistic)

    statistic = 1.0
    while direct(statistic) > 1e-281:
        statistic *= 1.01
    assert log_f_tail(statistic, count, degrees) == pytest.approx(np.log(direct(statistic)))
