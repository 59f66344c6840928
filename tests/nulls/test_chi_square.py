"""Chi-square tails on the log scale."""

import numpy as np
from scipy import stats

from mixtest.nulls.chi_square import log_chi_square_tail


def test_log_tails_stay_exact_past_underflow():
    x = np.array([3.0, 1300.0, 5000.0])
    np.testing.assert_allclose(log_chi_square_tail(x, 4), np.log1p(x / 2) - x / 2)
    np.testing.assert_allclose(log_chi_square_tail(x, 1), np.log(2) + stats.norm.logsf(x**0.5))
