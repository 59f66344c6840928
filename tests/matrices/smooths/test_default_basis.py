"""The kernel methods fit no spline, so a spline's options must change nothing in them."""

import pandas as pd
import pytest

import mixtest as mt
from tests.fitting.kernel.samples import DROP, kernel, trial

DATA = trial(subjects=45).assign(y=lambda d: d.y + 9 * d.t**3, dose=lambda d: d.id % 5 / 4)
OPTIONS = [
    ', bs="trunc", degree=0',
    ', bs="trunc", degree=2, k=3',
    ', bs="trunc", degree=5',
    ', bs="cr", knots=[0.2, 0.7]',
]
ARMS = "y ~ x + s(t{0}) + s(t, by=arm{0}) + (1 | id)"
ANSWER = ["estimate", "statistic", "p_value", "reference", "note"]


def answers(formula, options, data=DATA, **question):
    return [
        mt.vctest(formula.format(given), data, rng=1, **question)[ANSWER] for given in ("", options)
    ]


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("bandwidth", [0.4, "gcv"])
@pytest.mark.parametrize(
    "mean",
    [
        "x + s(t{0})",
        "I(t^2) + s(t{0})",
        "s(t) + s(t, by=dose{0})",
        "0 + s(t, by=dose{0})",
        "s(t{0}) + s(t, by=arm{0})",
        "arm + s(t, by=arm{0})",
    ],
)
def test_score(mean, bandwidth, options):
    method = mt.Score(bandwidth=bandwidth, draws=19)
    tables = answers(f"y ~ {mean} + (1 | id)", options, drop="(1 | id)", method=method)
    pd.testing.assert_frame_equal(*tables, rtol=1e-8)


def test_score_keeps_a_square_that_the_formula_spells_out():
    method, smooth = mt.Score(bandwidth=0.6, reference="asymptotic"), f"s(t{OPTIONS[1]})"
    spelled, plain, without = (
        mt.vctest(f"y ~ {mean} + (1 | id)", DATA, drop="(1 | id)", method=method).statistic[0]
        for mean in (f"I(t^2) + {smooth}", "I(t^2) + s(t)", smooth)
    )
    assert spelled == pytest.approx(plain)
    assert spelled != pytest.approx(without, rel=1e-3)
    with pytest.raises(mt.MixtestError, match="not fixed effects"):
        mt.vctest(f"y ~ I(t^2) + {smooth} + (1 | id)", DATA, drop="I(t^2) + (1|id)", method=method)


def test_a_polynomial_that_fits_the_response_is_no_reason_to_refuse():
    question = {"drop": "(1 | id)", "method": mt.Score(bandwidth=0.5, draws=19)}
    tables = answers("y ~ s(t{0}) + (1 | id)", OPTIONS[1], DATA.assign(y=DATA.t**2), **question)
    pd.testing.assert_frame_equal(*tables)


@pytest.mark.parametrize("options", OPTIONS)
def test_gqlr_and_the_kernel_fit(options):
    for spelled in ("", " + arm + arm:t"):
        question = {"drop": DROP + spelled, "method": mt.GQLR(draws=19)}
        pd.testing.assert_frame_equal(*answers(ARMS + " + t" + spelled, options, **question))
    plain, other = (kernel(DATA, formula=ARMS.format(given)) for given in ("", options))
    pd.testing.assert_frame_equal(plain.coefficients, other.coefficients)
    pd.testing.assert_series_equal(plain.predict(DATA[:9]), other.predict(DATA[:9]))


@pytest.mark.parametrize("options", OPTIONS[:2])
@pytest.mark.parametrize(
    "question",
    [
        {"method": mt.Score(bandwidth=0.5, draws=19), "drop": "(1 | id)", "ratio": 0.25},
        {"method": mt.GQLR(0.5, draws=19), "large_sample": False},
        {"method": mt.GQLR(0.5), "large_sample": True},
    ],
)
def test_power(question, options):
    if "ratio" not in question:
        signal = 0.7 * (DATA.arm == "a")
        question = question | {"drop": DROP, "signal": signal, "nuisance": {"(1 | id)": 0.2}}
    plain, other = (
        mt.power(ARMS.format(given), DATA.drop(columns="y"), draws=12, rng=1, **question)
        for given in ("", options)
    )
    pd.testing.assert_frame_equal(plain, other)


@pytest.mark.parametrize("options", [", k=10", ", knots=[7]", ', bs="trunc", degree=5'])
def test_options_that_no_spline_could_have_here_are_no_reason_to_refuse(options):
    data = DATA.assign(t=DATA.index % 4 / 3)
    formulas = [ARMS.format(given) for given in ("", options)]
    for method, drop, truth in [
        (mt.Score(draws=19), "(1 | id)", {"ratio": 0.25}),
        (mt.GQLR(draws=19), DROP, {"signal": 0.7 * (data.arm == "a")}),
    ]:
        question = {"drop": drop, "method": method}
        pd.testing.assert_frame_equal(*answers(ARMS, options, data, **question))
        powers = (mt.power(one, data, draws=6, rng=1, **question, **truth) for one in formulas)
        pd.testing.assert_frame_equal(*powers)
    pd.testing.assert_series_equal(*(kernel(data, formula=one).predict() for one in formulas))
    with pytest.raises(mt.MixtestError, match="knots|too few"):
        mt.fit(formulas[1], data)
