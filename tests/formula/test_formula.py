"""Any formula gives a result or a MixtestError."""

import warnings

from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from tests.dense import simulated

DATA = simulated(groups=10).assign(k=lambda d: (d.y > 1) * 1, one=1.0, text="w")
DATA["gap"] = DATA.x.where(DATA.t > 0.5)

names = st.sampled_from(["t", "x", "t", "x", "arm", "id", "k", "one", "gap", "text", "nope", "y"])
calls = st.sampled_from(
    ["C({})", "log({})", "I({}^2)", "poly({}, 2)", "bs({}, df=4)", "center({})", "I(0 * {})"]
)
factors = st.one_of(names, names, st.builds(str.format, calls, names))
operators = st.sampled_from([" + ", " + ", " + ", ":", " * ", " / ", " - "])
fixed = st.recursive(
    factors, lambda inner: st.builds("({}{}{})".format, inner, operators, inner), max_leaves=3
)
options = st.sampled_from(
    ["", "", ", k=3", ", k=0", ", by=arm, k=2", ", by=x, k=2", ", by=id", ", knots=[1]", ", bs=x"]
) | st.sampled_from([', bs="cr", knots="all"', ', bs="trunc", degree=2', ", k=1e9", ", by=one"])
groups = st.sampled_from(["id", "id", "school/id", "rater", "id:arm", "one", "x", "gr(id, cov=t)"])
effects = st.sampled_from(["1", "1", "t", "0 + t", "0 + arm", "0"]) | fixed
terms = st.one_of(
    fixed,
    st.builds("s({}{})".format, st.just("t") | factors, options),
    st.builds("({} {} {})".format, effects, st.sampled_from(["|", "||"]), groups),
    st.builds("(1 | {})".format, groups),
    st.builds("homdiag({} | {})".format, effects, groups),
    st.sampled_from(["0", "offset(x)", "additive(id, arm)"]),
)
formulas = st.builds(
    "{} ~ {}".format,
    st.sampled_from(["y"] * 9 + ["k", "arm", "one", "cbind(k, 1 - k)"]),
    st.lists(terms, min_size=1, max_size=3).map(" + ".join),
)


def result_or_refusal(call):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mt.MixtestWarning)
        try:
            return call()
        except mt.MixtestError as error:
            assert "\n" not in str(error)
    return None


@settings(max_examples=150, derandomize=True, deadline=None)
@given(formulas)
def test_any_formula_from_the_grammar(formula):
    fit = result_or_refusal(lambda: mt.fit(formula, DATA))
    if fit is not None:
        assert fit.predict().notna().all() and fit.variances.estimate.notna().all()
        methods = [mt.RLRT(draws=9), mt.LRT(draws=9), mt.GeneralizedF(draws=9)]
        table = result_or_refusal(lambda: mt.vctest(formula, DATA, method=methods, rng=1))
        if table is not None:
            assert (table.p_value.between(0, 1) | (table.note != "")).all()


error_terms = st.one_of(
    st.builds("weights({})".format, factors),
    st.builds("spread({})".format, fixed),
    st.builds("exchangeable({})".format, groups),
    st.builds("ar1({}{})".format, factors, st.sampled_from(["", " | id", " | id, nugget=True"])),
    st.builds("arma({} | {}, p=1)".format, factors, groups),
    st.builds("unstructured({} | {})".format, factors, groups),
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(error_terms, min_size=1, max_size=2).map(" + ".join))
def test_any_error_terms(terms):
    matrices = result_or_refusal(lambda: mt.design(f"y ~ x + {terms}", DATA))
    if matrices is not None:
        assert all(part.index.equals(matrices.fixed.index) for part in matrices.errors.values())


@settings(max_examples=500, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from([*"ytx ~+-*:/^|()[]{}`'\",.=%01\\\n", "s(", "id", "I("]), max_size=12)
)
def test_any_text(pieces):
    matrices = result_or_refusal(lambda: mt.design("y ~ " + "".join(pieces), DATA))
    assert matrices is None or len(matrices.fixed) == len(DATA)
