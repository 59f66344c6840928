"""Li et al.'s statistics against literal versions, and what must not change any score."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from mixtest.fitting.gcv import spline_fit
from tests.methods.score import dense
from tests.methods.score.samples import DATA, MEAN, statistics

TESTS = (mt.SQT, mt.EQT, mt.SST, mt.Score)


@pytest.mark.parametrize("terms", dense.TERMS)
def test_li_statistics_match_dense_versions(terms):
    design = dense.design_of(f"{MEAN} + {terms}", DATA)
    ratios = spline_fit(design).ratios
    standard = dense.standard_score(design, ratios)
    extended = dense.score(dense.matrices(design)[0], *dense.moments(design, ratios)[:3])
    pairs = [(mt.SQT, standard), (mt.EQT, extended)]
    methods = [test(flag, draws=1) for test, _ in pairs for flag in (True, False)]
    expected = [dense.largest(design, *score, flag) for _, score in pairs for flag in (True, False)]
    expected.append(dense.projected(design, *standard))
    assert statistics(terms, *methods, mt.SST(draws=1)) == pytest.approx(expected, 1e-6, 1e-7)


@settings(derandomize=True, deadline=None, max_examples=6)
@given(st.integers(0, 1000), st.sampled_from([1e-9, -3.0, 1e12]), st.sampled_from([1e-5, 86400.0]))
def test_order_labels_and_units_change_nothing(seed, y_unit, t_unit):
    data, methods = dense.sample(seed), [test(draws=1) for test in TESTS]
    expected = statistics("(1 + t | id) + (1 | rater)", *methods, data=data)
    changed = data.sample(frac=1, random_state=seed).assign(
        y=(data.y + 1e4) * y_unit,
        t=data.t * t_unit,
        x=data.x * 50 + 1000,
        id=data.id.map(lambda code: f"s{code * 7 % 12}"),
    )
    mean = "y ~ s(t, by=x, k=5) + s(t, k=5)"
    found = statistics("(1 | rater) + (1 + t | id)", *methods, mean=mean, data=changed)
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_the_origin_of_time_leaves_sst_and_score_alone_and_the_others_stable():
    methods = [test(draws=1) for test in TESTS]
    near, far, farther = (
        statistics("(1 + t | id)", *methods, data=DATA.assign(t=DATA.t + origin))
        for origin in (0, 1e5, 1e7)
    )
    assert farther[2:] == pytest.approx(near[2:], rel=1e-5)
    assert farther == pytest.approx(far, rel=1e-4)


def test_an_offset_is_subtracted():
    methods = [test(draws=1) for test in TESTS]
    found = statistics("(1 | id)", *methods, mean="y ~ s(t) + offset(x)")
    assert found == pytest.approx(statistics("(1 | id)", *methods, mean="I(y - x) ~ s(t)"))
