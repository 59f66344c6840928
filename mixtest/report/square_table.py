"""A matrix whose rows and columns have the same labels."""

import pandas as pd

from mixtest.report import numbers
from mixtest.report.layout import WIDTH, grid
from mixtest.report.narrow_table import Table

_COLUMNS_AT_A_TIME = 4
_MOST_SHOWN = 20


class Square(Table):
    """A DataFrame that, if too wide, prints its columns a few at a time under the rows' numbers."""

    @property
    def _constructor(self) -> type["Square"]:
        return Square

    def __repr__(self) -> str:
        text, plain = super().__repr__(), pd.DataFrame(self)
        square = plain.index.equals(plain.columns) and all(plain.dtypes == "float64")
        if not square or (max(map(len, text.splitlines())) <= WIDTH and "..." not in text):
            return text
        count, lines = min(len(plain), _MOST_SHOWN), []
        for start in range(0, count, _COLUMNS_AT_A_TIME):
            places = range(start, min(start + _COLUMNS_AT_A_TIME, count))
            rows = [["", "", *(f"[{j + 1}]" for j in places)]]
            rows += [
                [f"[{i + 1}]", str(label), *(numbers.number(plain.iat[i, j], 4) for j in places)]
                for i, label in enumerate(plain.index[:count])
            ]
            lines += [line for row in grid(rows, {0, *range(2, len(rows[0]))}) for line in row]
            lines.append("")
        if count < len(plain):
            lines.append(f"The first {count} of {len(plain):,} rows and columns.")
        return "\n".join(lines).rstrip()
