"""A fit as text, laid out as lme4 users expect."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mixtest.report import numbers
from mixtest.report.layout import WIDTH, grid, wrap


def summary_text(
    heading: Mapping[str, str],
    variances: pd.DataFrame,
    errors: pd.DataFrame,
    coefficients: pd.DataFrame,
    notes: Sequence[str],
) -> str:
    """The heading's non-empty entries, the variances, errors and `tidy` table, and the notes."""
    lines = [line for name, value in heading.items() if value for line in wrap(f"{name}: {value}")]
    if len(variances):
        title = "Variance:" if set(variances.group) == {"Residual"} else "Random effects:"
        lines += ["", title, *_aligned(_variance_rows(variances), text_columns=2)]
    for term, own in errors.groupby("term", sort=False):
        lines += ["", *wrap(f"Errors, {term}:"), *_error_lines(str(term), own)]
    if len(coefficients):
        lines += ["", "Fixed effects:", *_coefficient_lines(coefficients)]
        own = (note for note in coefficients.attrs["notes"] if note not in notes)
        lines += [line for note in own for line in wrap(note)]
    if notes:
        lines += ["", *(line for note in notes for line in wrap(f"Note: {note}"))]
    return "\n".join(lines)


def _coefficient_lines(tidy: pd.DataFrame) -> list[str]:
    normal = bool(np.isinf(tidy.df).all())
    names = ["z value", ""] if normal else ["t value", "df"]
    rows = [["", "Estimate", "Std. Error", *names, "p value"]] + [
        [
            row.term,
            f"{row.estimate:.6g}",
            f"{row.std_error:.4g}",
            f"{row.statistic:.2f}",
            "" if normal else f"{row.df:.1f}",
            numbers.p_value(row.p_value),
        ]
        for row in tidy.itertuples()
    ]
    return _aligned(rows, text_columns=1, stop=6)


def _error_lines(term: str, own: pd.DataFrame) -> list[str]:
    if term.startswith("unstructured("):
        return _visit_lines(own)
    rows = [["", "Estimate", ""]] + [
        [row.parameter, f"{row.estimate:.5g}", ""] for row in own.itertuples()
    ]
    if term.startswith("spread("):
        with np.errstate(over="ignore"):
            factors = ["Times Std.Dev.", *(f"{value:.4g}" for value in np.exp(own.estimate))]
        rows = [[*row[:2], factor] for row, factor in zip(rows, factors, strict=True)]
    return _aligned(rows, text_columns=1)


def _visit_lines(own: pd.DataFrame) -> list[str]:
    """The variances, and the correlations as a lower triangle."""
    variances = own[own.parameter.str.startswith("variance[")]
    matrix = np.zeros((len(variances),) * 2)
    matrix[np.triu_indices(len(matrix), 1)] = own.estimate.iloc[len(matrix) :]
    rows = [["Visit", "Variance", "Std.Dev.", "", "Corr"]]
    for place, row in enumerate(variances.itertuples()):
        correlations = " ".join(f"{value:5.2f}" for value in matrix[:place, place])
        visit, spread = row.parameter.removeprefix("variance[")[:-1], np.sqrt(row.estimate)
        rows.append([visit, f"{row.estimate:.5g}", f"{spread:.4g}", "", correlations])
    return _aligned(rows, text_columns=1)


def _variance_rows(variances: pd.DataFrame) -> list[list[str]]:
    own = variances[variances.paired_with == ""]
    spreads = {(row.group, row.effect): np.sqrt(row.estimate) for row in own.itertuples()}
    rows = [["Groups", "Name", "Variance", "Std.Dev.", "Corr" if len(own) < len(variances) else ""]]
    previous = None
    for row in own.itertuples():
        spread = np.sqrt(row.estimate)
        pairs = variances[(variances.group == row.group) & (variances.effect == row.effect)]
        correlations = [
            f"{pair.estimate / scale:5.2f}" if scale > 0 else "    -"
            for pair in pairs[pairs.paired_with != ""].itertuples()
            for scale in [spread * spreads[pair.group, pair.paired_with]]
        ]
        group = "" if row.group == previous else row.group
        rows.append(
            [group, row.effect, f"{row.estimate:.5g}", f"{spread:.4g}", " ".join(correlations)]
        )
        previous = row.group
    return rows


def _aligned(rows: list[list[str]], text_columns: int, stop: int = 4) -> list[str]:
    """Indented by one. Correlations align left, as lme4 has them."""
    return [f" {line}" for row in grid(rows, range(text_columns, stop), WIDTH - 1) for line in row]
