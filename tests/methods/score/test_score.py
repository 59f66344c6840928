"""The Gaussian score statistics against literal versions, and what must not change them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from mixtest.fitting.gcv import gcv_ratios
from mixtest.fitting.moments import shrinkage
from tests.methods.score import dense

MEAN = "y ~ s(t, k=5) + s(t, by=x, k=5)"
DATA = dense.sample()
TESTS = (mt.SQT, mt.EQT, mt.SST, mt.Score)


def statistics(terms, *methods, mean=MEAN, data=DATA):
    context = {"KINSHIP": dense.KINSHIP}
    table = mt.vctest(f"{mean} + {terms}", data, drop=terms, method=methods, context=context)
    return table.statistic.to_numpy()


@pytest.mark.parametrize("terms", dense.TERMS)
def test_li_statistics_match_dense_versions(terms):
    design = dense.design_of(f"{MEAN} + {terms}", DATA)
    ratios = gcv_ratios(design)
    standard = dense.standard_score(design, ratios)
    extended = dense.score(dense.matrices(design)[0], *dense.moments(design, ratios)[:3])
    pairs = [(mt.SQT, standard), (mt.EQT, extended)]
    methods = [test(flag, draws=1) for test, _ in pairs for flag in (True, False)]
    expected = [dense.largest(design, *score, flag) for _, score in pairs for flag in (True, False)]
    expected.append(dense.projected(design, *standard))
    assert statistics(terms, *methods, mt.SST(draws=1)) == pytest.approx(expected, 1e-6, 1e-7)


def test_large_crossed_designs_take_a_sparse_path_to_the_same_answer(monkeypatch):
    generator = np.random.default_rng(1)
    a, b = np.repeat(np.arange(90), 4), generator.integers(60, size=360)
    y = generator.normal(size=360) + generator.normal(size=90)[a] + generator.normal(size=60)[b]
    call = {"mean": "y ~ 1", "data": {"y": y, "a": a, "b": b}}
    expected = statistics("(1 | a) + (1 | b)", mt.EQT(draws=3), **call)
    monkeypatch.setattr(shrinkage, "_SMALL_BLOCK", 1)
    monkeypatch.setattr(shrinkage, "_multiplied", None)
    assert statistics("(1 | a) + (1 | b)", mt.EQT(draws=3), **call) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("mean", "local", "linear"),
    [
        ("y ~ s(t) + x", ["one"], ["x"]),
        ("y ~ s(t) + s(t, by=x) + trials", ["one", "x"], ["trials"]),
        ("y ~ s(t) + s(t, by=f) + x", ["a", "b", "c"], ["x"]),
        ("y ~ s(t, by=f) + s(t, by=x) + trials", ["a", "b", "c", "x"], ["trials"]),
    ],
)
def test_score_matches_a_dense_local_linear_version(mean, local, linear):
    data = DATA.assign(one=1.0, **{level: 1.0 * (DATA.f == level) for level in "abc"})
    rough = np.eye(len(data)) - dense.local_linear(data.t.to_numpy(), data[local].to_numpy(), 0.5)
    y, columns = rough @ data.y, rough @ data[linear].to_numpy()
    residuals = y - columns @ np.linalg.lstsq(columns, y, rcond=None)[0]
    terms, variance = "(1 + t | id) + (1 | rater)", np.mean(residuals**2)
    forms = dense.matrices(dense.design_of(f"y ~ {terms}", data))[0]
    for robust, kurtosis in ((True, np.mean(residuals**4) / variance**2), (False, 3)):
        scores, information = dense.score(forms, residuals, variance, kurtosis)
        found = statistics(terms, mt.Score(robust, 0.5, draws=1), mean=mean)
        assert found == pytest.approx(scores @ np.linalg.solve(information, scores))


def test_gcv_ratios_beat_a_grid_of_dense_fits():
    design = dense.design_of(MEAN, DATA)

    def criterion(ratios):
        rough = np.eye(len(DATA)) - dense.hat(design, ratios)
        return ((rough @ DATA.y) ** 2).sum() / np.trace(rough) ** 2

    best, grid = gcv_ratios(design), 10.0 ** np.arange(-2, 7)
    near = [best * [1.01, 1], best * [0.99, 1], best + np.array([0, 0.01])]
    assert criterion(best) < min(map(criterion, near + [(a, b) for a in grid for b in grid]))


@pytest.mark.parametrize("basis", ["", ', bs="cr", knots="all"'])
def test_macs_gives_the_statistic_of_the_papers_model(basis):
    curves = [f"s(time{by}{basis})" for by in ("", ", by=smoke", ", by=age", ", by=precd4")]
    method, macs = mt.SQT(False, reference="asymptotic"), mt.datasets.load("macs")
    found = statistics("(1 + time | id)", method, mean="cd4 ~ " + " + ".join(curves), data=macs)
    assert found == pytest.approx(41.9, abs=0.05)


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
