"""The columns of the table of coefficients and of the ANOVA table."""

import math

import numpy as np
import pandas as pd

from mixtest.errors import listing
from mixtest.inference.fixed.hypotheses import term_hypotheses
from mixtest.inference.fixed.law import MeanLaw, t_quantile, t_tail
from mixtest.matrices.design import Design
from mixtest.nulls.scaled_f import log_f_tail


def tidy_table(names: pd.Series, law: MeanLaw, level: float) -> pd.DataFrame:
    rows = np.eye(len(names))
    estimates, errors, degrees = law.estimates(rows), law.errors(rows), law.degrees(rows)
    reach = t_quantile(degrees, 1 - level) * errors
    with np.errstate(divide="ignore", invalid="ignore"):
        statistics = estimates / errors
    columns = {
        "term": names.array,
        "estimate": estimates,
        "std_error": errors,
        "df": degrees,
        "statistic": statistics,
        "p_value": t_tail(degrees, statistics),
        "lower": estimates - reach,
        "upper": estimates + reach,
    }
    return pd.DataFrame(columns)


def anova_table(design: Design, law: MeanLaw, kind: int) -> tuple[pd.DataFrame, list[str]]:
    """The table of the type `kind`, and what its reader should know."""
    rows, notes = [], [f"Type {kind} tests."]
    for one in term_hypotheses(design, law, kind):
        degrees, statistic = law.f_test(one.rows) if len(one.rows) else (np.nan, np.nan)
        p_value = math.exp(log_f_tail(statistic, len(one.rows), degrees))
        rows.append((one.term.label, len(one.rows), degrees, statistic, p_value))
        notes += one.notes
    if design.smooths:
        notes.append(f"Test {listing(one.label for one in design.smooths)} with vctest.")
    table = pd.DataFrame(rows, columns=["term", "num_df", "den_df", "statistic", "p_value"])
    return table.astype({"num_df": int} | dict.fromkeys(table.columns[2:], float)), notes
