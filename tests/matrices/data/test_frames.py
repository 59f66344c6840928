"""Tables as people really have them: each gives the clean table's result."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import mixtest as mt
from tests.matrices.data.tables import TIDY, tested

CLEAN = tested(TIDY)
EPOCH = pd.Timestamp("2020-03-01")

SAME = {
    "float groups": TIDY.assign(id=TIDY.id + 0.5),
    "date groups": TIDY.assign(id=EPOCH + pd.to_timedelta(TIDY.id, "D")),
    "mixed groups": TIDY.assign(id=[g if g % 2 else f"p{g}" for g in TIDY.id]),
    "unused levels": TIDY.assign(
        id=pd.Categorical(TIDY.id, range(99)), arm=pd.Categorical(TIDY.arm, [*"zcab"])
    ),
    "ordered": TIDY.assign(arm=pd.Categorical(TIDY.arm, [*"bca"], ordered=True)),
    "millions": TIDY.assign(x=TIDY.x * 1e3 + 5e6),
    "timestamp": TIDY.assign(t=TIDY.t * 3600 + 1.7e9),
    "far response": TIDY.assign(y=TIDY.y + 1e7),
    "tiny response": TIDY.assign(y=TIDY.y * 1e-30),
    "dates": TIDY.assign(t=EPOCH + pd.to_timedelta(TIDY.t, "D")),
    "spans": TIDY.assign(t=pd.to_timedelta(TIDY.t, "h")),
    "shuffled, one index": TIDY.sample(frac=1, random_state=1).set_axis([0] * len(TIDY)),
    "nullable": TIDY.convert_dtypes(),
    "arrow types": TIDY.convert_dtypes(dtype_backend="pyarrow"),
    "boxed": TIDY.astype(object),
    "polars": pl.from_pandas(TIDY.astype({"arm": "category"})),
    "lazy polars": pl.from_pandas(TIDY).lazy(),
    "arrow": pa.Table.from_pandas(TIDY),
    "dict": TIDY.to_dict("list"),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_result(name):
    table = tested(SAME[name])
    np.testing.assert_allclose(table.statistic, CLEAN.statistic, rtol=1e-6)
    np.testing.assert_allclose(table.p_value, CLEAN.p_value, rtol=1e-4)
    assert table.note.str.contains("days since").all() == (name in ("dates", "spans"))


def test_the_data_is_not_changed():
    data = TIDY.assign(x=TIDY.x.where(TIDY.t > 0.2))
    before = data.copy(deep=True)
    tested(data)
    pd.testing.assert_frame_equal(data, before)


def test_awkward_names():
    names = {"y": "yield", "t": "age.std", "id": "école id", "x": "größe", "arm": "class"}
    formula = "yield ~ größe + class + s(age.std, k=4) + (1 + age.std | `école id`)"
    table = tested(TIDY.rename(columns=names), formula)
    np.testing.assert_allclose(table.statistic, CLEAN.statistic)


def test_cells_and_column_names_are_never_evaluated():
    code = "__import__('sys').exit(3)"
    data = TIDY.assign(**{code: TIDY.arm.replace({"a": code})})
    assert mt.design(f"y ~ C(`{code}`) + (1 | `{code}`)", data).fixed.shape[1] == 3
