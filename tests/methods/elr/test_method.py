"""What `elr` refuses, and what must not change its statistic."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from tests.methods.elr.dense import GENES, MODEL, twins
from tests.methods.elr.samples import row


@pytest.mark.parametrize(
    ("name", "formula", "options", "message"),
    [
        ("penicillin", "diameter ~ (1 | plate) + (1 | sample)", {"drop": "(1 | plate)"}, "crossed"),
        ("sleepstudy", "Reaction ~ (Days | Subject)", {"drop": "(Days | Subject)"}, "one variance"),
        ("sleepstudy", "Reaction ~ Days + (1 | Subject)", {"null": ". ~ 1"}, "not both"),
        ("dyestuff", "Yield ~ (1 | Batch)", {"drop": "(1 | Batch)", "ratio": 1}, "variance="),
        ("grouseticks", "TICKS ~ (1 | BROOD)", {"null": ". ~ 1", "family": "poisson"}, "family"),
        ("sleepstudy", "Reaction ~ s(Days) + (1 | Subject)", {"drop": "s(Days)"}, "20 clusters"),
    ],
)
def test_refusals(name, formula, options, message):
    with pytest.raises(mt.MixtestError, match=message):
        mt.vctest(formula, mt.datasets.load(name), method="elr", **options)


@pytest.mark.parametrize("option", ["form", "negative", "reference"])
def test_unknown_options(option):
    with pytest.raises(mt.MixtestError, match=option):
        mt.ELR(**{option: "other"})


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.integers(0, 99), st.sampled_from([1e-60, 1e-3, 1e90]), st.sampled_from([GENES, "x"]))
def test_rows_labels_units_and_term_order_change_nothing(seed, unit, drop):
    data = twins(seed, genetic=3)
    other = data.sample(frac=1, random_state=seed).assign(
        pair=lambda d: (d.pair * 7 % 41).astype(str),
        y0=lambda d: (d.y0 + 1e4) * unit,
        x=lambda d: d.x * 1e5,
        t=lambda d: d.t + 2000,
    )
    found = row(f"y0 ~ (1 | pair:twin) + {GENES} + t + x", other, drop)
    assert found.statistic == pytest.approx(row(f"y0 {MODEL}", data, drop).statistic, rel=1e-6)
