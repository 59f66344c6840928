"""Any other table that a verb returns, printed with its numbers in sight."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixtest.report import numbers
from mixtest.report.layout import GAP, WIDTH, footnotes, grid, shortened, wrap

_UNCUT = ("display.max_columns", None, "display.max_colwidth", None, "display.width", 10**6)
_DIGITS = {"p_error": 2, "df": 4, "den_df": 4}


class Table(pd.DataFrame):
    """A DataFrame that prints in 80 columns, with its notes as footnotes.

    Where it has no notes and fits, it prints like any other.
    """

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    def __repr__(self) -> str:
        plain = pd.DataFrame(self)
        if plain.empty or not plain.columns.is_unique or plain.columns.nlevels > 1:
            return repr(plain)
        if "note" not in plain or plain["note"].dtype.kind != "O":
            with pd.option_context(*_UNCUT):
                text = repr(plain)
            if max(map(len, text.splitlines())) <= WIDTH:
                return text
        shown, below = shortened(plain, "rows")
        if not any(dtype.kind == "f" for dtype in shown.dtypes):  # transposed, or words alone
            return repr(plain)
        lines = table_lines(shown, below=below)
        return "\n".join(lines) if max(map(len, lines)) <= WIDTH else repr(plain)

    def _repr_html_(self) -> str | None:
        with pd.option_context("display.max_colwidth", None):
            return super()._repr_html_()


def table_lines(table: pd.DataFrame, index: bool = True, below: Sequence[str] = ()) -> list[str]:
    """Every row under a header, with as many digits as fit, and then the footnotes."""
    words = table.reset_index(drop=True)
    notes = [""] * len(table)
    if "note" in words and words["note"].dtype.kind == "O":
        notes = [
            " ".join(note.split()) if isinstance(note, str) else "" for note in words.pop("note")
        ]
    marks, lines = footnotes(notes)
    figures = [place for place, name in enumerate(words, 1) if words[name].dtype.kind in "iuf"]
    labels = ["", *(str(label) * index for label in table.index)]

    def laid_out(digits: int) -> list[str]:
        columns = [[str(name), *_cells(words[name], digits, notes)] for name in words]
        rows = list(zip(labels, *columns, ["", *marks], strict=True))
        return [line for row in grid(rows, figures) for line in row]

    # Fewer digits leave the words more room, but must not make 2019.1 and 2019.4 look alike.
    floats = words.select_dtypes("floating").to_numpy(dtype=float, na_value=np.nan).ravel()
    distinct = {digits: len({numbers.number(x, digits) for x in floats}) for digits in (6, 4)}
    body = laid_out(6)
    if max(map(len, body)) > WIDTH or distinct[4] == distinct[6]:
        body = min(body, laid_out(4), key=lambda lines: (max(map(len, lines)) > WIDTH, len(lines)))
    under = [part for line in (*below, *lines) for part in wrap(line, later=2 * GAP)]
    return [*body, "", *under] if under else body


def _cells(column: pd.Series, digits: int, notes: list[str]) -> list[str]:
    if column.dtype.kind != "f":
        return [" ".join(str(cell).split()) for cell in column]
    if column.name in ("p_value", "p_adjusted"):
        return [numbers.p_value(p, note=note) for p, note in zip(column, notes, strict=True)]
    return [numbers.number(cell, _DIGITS.get(str(column.name), digits)) for cell in column]
