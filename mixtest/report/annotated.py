"""A table with remarks on the whole of it, which print below."""

from collections.abc import Sequence
from html import escape
from typing import Any, Self

import pandas as pd

from mixtest.report.layout import WIDTH, shortened, wrap
from mixtest.report.narrow_table import Table, table_lines


class Annotated(Table):
    """A DataFrame that prints in 80 columns, above the sentences in `attrs["notes"]`."""

    @classmethod
    def of(cls, columns: Any, notes: Sequence[str], **attributes: Any) -> Self:
        table = cls(columns)
        table.attrs.update(attributes, notes=list(notes))
        return table

    @property
    def _constructor(self) -> type[Self]:
        return type(self)

    def __repr__(self) -> str:
        text = _text(pd.DataFrame(self))
        notes = [line for note in self.attrs.get("notes", ()) for line in wrap(note)]
        return "\n".join([text, "", *notes]) if notes else text

    def _repr_html_(self) -> str | None:
        html = super()._repr_html_()
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.attrs.get("notes", ()))
        return None if html is None else html + notes


def _text(plain: pd.DataFrame) -> str:
    if plain.empty:
        return "\n".join(wrap(f"An empty table of {', '.join(map(str, plain.columns))}."))
    regular = plain.columns.is_unique and plain.columns.nlevels == 1
    if regular and any(dtype.kind == "f" for dtype in plain.dtypes):
        shown, below = shortened(plain, "rows")
        counted = shown.index.equals(pd.RangeIndex(len(shown)))
        lines = table_lines(shown, not counted, below)
        if max(map(len, lines)) <= WIDTH:
            return "\n".join(lines)
    # What cannot be made to fit goes on in a second block, where pandas would leave it out.
    with pd.option_context("display.max_columns", None, "display.width", WIDTH):
        return repr(plain)
