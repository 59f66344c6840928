"""Far tails against plain draws and a closed form."""

import numpy as np
import pytest

import mixtest as mt
from mixtest.nulls.spectral.law import SpectralLaw
from mixtest.workers import Run
from tests import dense
from tests.nulls.spectral.samples import form_of


@pytest.mark.parametrize(("kind", "null"), [("RLRT", "y ~ t"), ("F", "y ~ 1"), ("LRT", "y ~ 1")])
def test_importance_sampling_agrees_with_plain_draws(kind, null):
    law = SpectralLaw(form_of("y ~ s(t, k=8)", kind, null=null)[1], False)
    critical = law.critical_value(5e-4, None, Run.start(1))
    assert np.sum(law.sample(10**6, Run.start(2)) >= critical) == pytest.approx(500, abs=4 * 23)


def test_a_p_value_past_underflow_is_a_noted_bound_with_its_logarithm():
    row = mt.vctest("y ~ (1 | g)", dense.one_way(3, 400, 3000.0), rng=1).iloc[0]
    assert row.p_value > 0 and "upper bound" in row.note
    # With two numerator degrees of freedom, F's tail has a closed form.
    assert row.log10_p == pytest.approx(-1197 / 2 * np.log10(1 + 2 * 3000 / 1197), abs=0.5)
