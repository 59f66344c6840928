"""A fit as text, laid out as lme4 users expect."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mixtest.report.layout import WIDTH, grid, wrap


def summary_text(
    heading: Mapping[str, str],
    variances: pd.DataFrame,
    coefficients: pd.DataFrame,
    notes: Sequence[str],
) -> str:
    """The heading's non-empty entries, the variances, the coefficients and the notes."""
    lines = [line for name, value in heading.items() if value for line in wrap(f"{name}: {value}")]
    if len(variances):
        title = "Variance:" if set(variances.group) == {"Residual"} else "Random effects:"
        lines += ["", title, *_aligned(_variance_rows(variances), text_columns=2)]
    if len(coefficients):
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = coefficients.estimate / coefficients.std_error
        rows = [["", "Estimate", "Std. Error", "t value"]] + [
            [row.term, f"{row.estimate:.6g}", f"{row.std_error:.4g}", f"{ratio:.2f}"]
            for row, ratio in zip(coefficients.itertuples(), ratios, strict=True)
        ]
        lines += ["", "Fixed effects:", *_aligned(rows, text_columns=1)]
    if notes:
        lines += ["", *(line for note in notes for line in wrap(f"Note: {note}"))]
    return "\n".join(lines)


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


def _aligned(rows: list[list[str]], text_columns: int) -> list[str]:
    """Indented by one. Correlations align left, as lme4 has them."""
    return [f" {line}" for row in grid(rows, range(text_columns, 4), WIDTH - 1) for line in row]
