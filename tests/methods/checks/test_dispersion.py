"""The note on overdispersion."""

import mixtest as mt


def test_the_default_on_cbpp_rejects_and_warns_of_overdispersion():
    formula = "cbind(incidence, size - incidence) ~ C(period) + (1 | herd)"
    found = mt.vctest(formula, mt.datasets.load("cbpp"), family="binomial", rng=1).iloc[0]
    assert (found.method, found.reference.split(",")[0]) == ("sst", "bootstrap")
    assert found.p_value < 0.005
    assert "Overdispersion" in found.note
