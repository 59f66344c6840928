"""Only a design with enough events and an accurate integral leaves the bootstrap."""

import pytest

import mixtest as mt
from tests.fitting.generalized.samples import grouped


@pytest.mark.parametrize(
    ("terms", "drop", "truth", "nodes", "reference"),
    [
        ("(1 | id)", "(1 | id)", {"sizes": [2] * 1000}, None, "mixture"),
        ("(1 | id)", "(1 | id)", {"sizes": [2] * 1000}, 1, "bootstrap"),
        ("(1 | id)", "(1 | id)", {"sizes": [2] * 1000, "mean": -3}, None, "bootstrap"),
        ("(1 | id)", "(1 | id)", {"sizes": [100] * 20}, None, "bootstrap"),
        ("(1 | id) + (1 | item)", "(1 | id)", {"sizes": [40] * 100}, None, "mixture"),
        ("x + (1 | id)", "x", {"sizes": [5] * 200}, None, "mixture"),
        ("I(x > 2) + (1 | id)", "I(x > 2)", {"sizes": [5] * 200}, None, "bootstrap"),
        ("x", "x", {"sizes": [5] * 200}, None, "mixture"),
        ("x", "x", {"sizes": [5] * 200, "mean": -5}, None, "bootstrap"),
    ],
)
def test_the_default_reference(terms, drop, truth, nodes, reference):
    data, method = grouped(spread=0.3, **truth), mt.LRT(nodes=nodes)
    law = mt.null_distribution(f"y ~ {terms}", data, drop=drop, family="binomial", method=method)
    assert law.reference.startswith(reference)


def test_a_forced_mixture_is_noted_in_a_small_design():
    method = mt.LRT(reference="mixture")
    table = mt.vctest("y ~ (1 | id)", grouped(), family="binomial", method=method)
    assert "this design is small" in table.note[0]
