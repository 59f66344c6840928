"""Rates of a study as the manual prints them. A `row` is one of `run_cells`."""

from typing import Any

import numpy as np


def error(rate: float, count: int) -> float:
    return float(np.sqrt(rate * (1 - rate) / count))


def short(rate: float) -> str:
    return f"{rate:.3f}".removeprefix("0")


def with_error(rate: float, count: int) -> str:
    return f"{short(rate)} ± {short(error(rate, count))}"


def rejected(row: Any) -> str:
    """The rate at .05, with its standard error."""
    return with_error(row.at_05, row.replicates)


def sizes(row: Any) -> str:
    """Both rates; in bold if the first is more than three standard errors above .05."""
    text = f"{short(row.at_05)} / {short(row.at_01)}"
    return f"**{text}**" if row.at_05 > 0.05 + 3 * error(0.05, row.replicates) else text


def beside(row: Any, printed: float, printed_count: int) -> str:
    """Ours, then a paper's in brackets, starred if they differ by over 2.58 standard errors."""
    pooled = np.average([row.at_05, printed], weights=[row.replicates, printed_count])
    apart = np.hypot(error(pooled, row.replicates), error(pooled, printed_count))
    star = "\\*" * bool(abs(printed - row.at_05) > 2.58 * apart)
    return f"{rejected(row)} ({short(printed)}){star}"
