"""The table in `r_values/`, R's columns for it, and ours."""

import json
from pathlib import Path

import pandas as pd

from mixtest.formula.parse import parse
from mixtest.matrices.coding import code
from mixtest.matrices.data.new_rows import NewRows
from mixtest.matrices.data.rows import Rows

FOLDER = Path(__file__).parent / "r_values"
IN_R = json.loads((FOLDER / "values.json").read_text("utf-8"))
TABLE = pd.read_csv(
    FOLDER / "table.csv",
    dtype={"code": str, "digits": str},
    parse_dates=["start", "visit", "stamp"],
).assign(
    load=lambda d: pd.Categorical(d.load, ["low", "medium", "high", "top"], ordered=True),
    dose=lambda d: d.dose.astype("category"),
    stamp=lambda d: d.stamp.dt.tz_localize("Europe/Berlin"),
    watched=lambda d: pd.to_timedelta(d.watched, "D"),
)


def columns(term, table=TABLE, new=None, **scope):
    """Every column but the intercept, aliased or not; for `new` rows, as `table` taught."""
    formula = parse(f"~ {term}")
    rows = Rows.complete(table, formula.expressions(), scope)
    coding, matrix = code(formula.fixed, rows)
    if new is not None:
        matrix = coding.apply(NewRows.of(rows, new, formula.expressions()))
    return matrix[:, [name != "Intercept" for name in coding.names]].T


# How tightly R binds each operator.
STRENGTHS = {"|": 0, "&": 1, ">": 3, "==": 3, "+": 4, "-": 4, "*": 5, "%in%": 6}
