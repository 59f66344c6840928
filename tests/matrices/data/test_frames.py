"""Tables as people really have them: each gives the clean table's result, or is refused by name."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import mixtest as mt
from tests.dense import one_way, simulated

DATA = simulated(groups=16)
FORMULA = "y ~ x + arm + s(t, k=4) + (1 + t | id)"
METHOD = mt.LRT(reference="mixture")


def tested(data, formula=FORMULA, **arguments):
    return mt.vctest(formula, data, method=METHOD, **arguments)


tested.__test__ = False
CLEAN = tested(DATA)
EPOCH = pd.Timestamp("2020-03-01")

SAME = {
    "float groups": DATA.assign(id=DATA.id + 0.5),
    "date groups": DATA.assign(id=EPOCH + pd.to_timedelta(DATA.id, "D")),
    "mixed groups": DATA.assign(id=[g if g % 2 else f"p{g}" for g in DATA.id]),
    "unused levels": DATA.assign(
        id=pd.Categorical(DATA.id, range(99)), arm=pd.Categorical(DATA.arm, [*"zcab"])
    ),
    "ordered": DATA.assign(arm=pd.Categorical(DATA.arm, [*"bca"], ordered=True)),
    "millions": DATA.assign(x=DATA.x * 1e3 + 5e6),
    "timestamp": DATA.assign(t=DATA.t * 3600 + 1.7e9),
    "far response": DATA.assign(y=DATA.y + 1e7),
    "tiny response": DATA.assign(y=DATA.y * 1e-30),
    "dates": DATA.assign(t=EPOCH + pd.to_timedelta(DATA.t, "D")),
    "spans": DATA.assign(t=pd.to_timedelta(DATA.t, "h")),
    "shuffled, one index": DATA.sample(frac=1, random_state=1).set_axis([0] * len(DATA)),
    "nullable": DATA.convert_dtypes(),
    "arrow types": DATA.convert_dtypes(dtype_backend="pyarrow"),
    "boxed": DATA.astype(object),
    "polars": pl.from_pandas(DATA.astype({"arm": "category"})),
    "lazy polars": pl.from_pandas(DATA).lazy(),
    "arrow": pa.Table.from_pandas(DATA),
    "dict": DATA.to_dict("list"),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_result(name):
    table = tested(SAME[name])
    np.testing.assert_allclose(table.statistic, CLEAN.statistic, rtol=1e-6)
    np.testing.assert_allclose(table.p_value, CLEAN.p_value, rtol=1e-4)
    assert table.note.str.contains("days since").all() == (name in ("dates", "spans"))


def test_the_data_is_not_changed():
    data = DATA.assign(x=DATA.x.where(DATA.t > 0.2))
    before = data.copy(deep=True)
    tested(data)
    pd.testing.assert_frame_equal(data, before)


@pytest.mark.parametrize("convert", [lambda d: d, lambda d: d.convert_dtypes(), pl.from_pandas])
def test_rows_missing_only_in_the_larger_model_leave_both(convert):
    data = DATA.assign(x=DATA.x.where(DATA.index % 7 > 0), id=DATA.id.where(DATA.index != 1))
    row = tested(convert(data), "y ~ center(x) + (1 | id)", drop="center(x)").iloc[0]
    complete = tested(data.dropna(), "y ~ x + (1 | id)", drop="x").iloc[0]
    assert (row.n_obs, row.statistic) == (complete.n_obs, pytest.approx(complete.statistic))
    assert f"Dropped {len(data) - row.n_obs} of {len(data)} rows" in row.note


def test_a_column_that_is_all_missing_is_named():
    with pytest.raises(mt.MixtestError, match="'x' is missing in every row"):
        tested(DATA.assign(x=None))


def test_reused_class_labels_are_crossed_as_written():
    fit = mt.fit("y ~ (1 | school) + (1 | class)", DATA.assign(**{"class": DATA.id % 3}))
    assert "school, 6; class, 3" in str(fit)


def test_a_factor_slope_with_one_row_per_level_is_explained():
    data = pd.DataFrame({"id": np.arange(30) // 3, "f": [*"abc"] * 10, "y": DATA.y[:30]})
    with pytest.raises(mt.MixtestError, match=r"from the residual variance.*each group and level"):
        mt.fit("y ~ f + (f | id)", data)


def test_collinear_columns_are_dropped_and_named():
    with pytest.warns(mt.MixtestWarning, match="repeat other columns: z"):
        fit = mt.fit("y ~ x + t + z + (1 | id)", DATA.assign(z=DATA.x - 2 * DATA.t))
    assert fit.deviance == pytest.approx(mt.fit("y ~ x + t + (1 | id)", DATA).deviance)


def test_groups_closer_than_chance_give_exact_zeros():
    data = one_way(3, 8, 0.6).assign(y=lambda d: d.y + 5)
    row, fit = mt.vctest("y ~ (1 | g)", data).iloc[0], mt.fit("y ~ (1 | g)", data)
    assert (row.estimate, row.statistic, row.p_value, fit.variances.estimate[0]) == (0, 0, 1, 0)
    assert fit.coefficients.estimate[0] == pytest.approx(data.y.mean())
    assert fit.deviance == pytest.approx(mt.fit("y ~ 1", data).deviance, abs=1e-10)


@pytest.mark.parametrize(
    "formula", ["y ~ x + (1 | id)", "x ~ (1 | id)", "y ~ s(x)", "y ~ s(t, by=x)"]
)
def test_one_cell_of_text_among_numbers_is_shown(formula):
    data = DATA.assign(x=["<5", *DATA.x[1:].round(2).astype(str)])
    with pytest.raises(mt.MixtestError, match="'<5'"):
        mt.fit(formula, data)


def test_labels_that_differ_by_case_or_spaces_are_named():
    with pytest.warns(mt.MixtestWarning, match="'MZ', 'mz '"):
        mt.design("y ~ arm", DATA.assign(arm=DATA.arm.replace({"a": "MZ", "b": "mz "})))


def test_awkward_names():
    names = {"y": "yield", "t": "age.std", "id": "école id", "x": "größe", "arm": "class"}
    formula = "yield ~ größe + class + s(age.std, k=4) + (1 + age.std | `école id`)"
    table = tested(DATA.rename(columns=names), formula)
    np.testing.assert_allclose(table.statistic, CLEAN.statistic)


def test_cells_and_column_names_are_never_evaluated():
    code = "__import__('sys').exit(3)"
    data = DATA.assign(**{code: DATA.arm.replace({"a": code})})
    assert mt.design(f"y ~ C(`{code}`) + (1 | `{code}`)", data).fixed.shape[1] == 3


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ('y ~ s(t, bs="tp")', 'bs="os"'),
        ("y ~ interaction(arm, id)", "a:b"),
        ("(x | id)", "has no response"),
        ("y ~ s(t, sp=1)", "sp= is not supported"),
    ],
)
def test_r_habits_get_our_spelling(formula, advice):
    with pytest.raises(mt.MixtestError, match=advice):
        mt.fit(formula, DATA)


@pytest.mark.parametrize(
    ("formula", "note"),
    [
        ("I(y > 1) ~ as.factor(rater) + (1 | id)", 'family="binomial"'),
        ("y ~ (1 + I(t + 2000) || id)", "far outside its values"),
        ("y ~ s(t, k=3) + s(t, by=rater, k=3)", "by=C(rater)"),
    ],
)
def test_notes(formula, note):
    assert note in " ".join(mt.fit(formula, DATA).notes)
    assert note in tested(DATA, formula).note[0]
