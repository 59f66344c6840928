"""Interpolated local likelihood against the exact one."""

import pytest

from mixtest.fitting.kernel import profile as profile_kernel
from tests.fitting.kernel.samples import gqlr, trial


def test_interpolated_local_likelihood_is_close(monkeypatch):
    data = trial("binomial", subjects=300, effect=0.5)
    exact = gqlr(data, "binomial", reference="asymptotic").statistic
    monkeypatch.setattr(profile_kernel, "_EXACT_WORK", 0)
    found = gqlr(data, "binomial", reference="asymptotic").statistic
    assert found != exact
    assert found == pytest.approx(exact, rel=2e-3)
