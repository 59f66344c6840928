"""Find the totals and notes below a table."""

import math
import re

from mixtest.errors import warn
from mixtest.readers.cells import MISSING, Grid, like_number, trim
from mixtest.readers.options import spelled

_SUMMARY = re.compile(
    r"((grand |sub-?)?totals?|sum|mean|average|median|sd|std\.? ?dev\.?|summe|gesamt|mittelwert"
    r"|totale|totaal|somme|moyenne|suma|итого|合计|合計)\s*:?",
    re.IGNORECASE,
)
_LONGEST = 10
_FEWEST_SUMMED = 8


def count_footer(body: Grid, width: int) -> int:
    """How many of the last rows are not data. They are named in a warning."""
    total = len(body.rows)
    end = total
    while end > max(1, total - _LONGEST) and (
        _is_note(body, end - 1, width) or _is_summary(body.rows, end - 1)
    ):
        end -= 1
    if end < total:
        start = next(cell for cell in map(trim, body.rows[end]) if cell)
        warn(
            f"Left out the rows from line {body.lines[end]} on ({start[:30]!r}), which look like "
            f"totals or notes. Confirm that with {spelled('footer', total - end)}, or keep them "
            "with footer=0."
        )
    return total - end


def _is_note(body: Grid, place: int, width: int) -> bool:
    first, *rest = map(trim, body.rows[place])
    if width == 1 or first in MISSING or like_number(first):
        return False
    if first.startswith("#") and not body.rows[0][0].startswith("#"):
        return len(rest) + 1 != width or not any(rest)
    if any(rest):
        return len(rest) + 1 != width and body.lines[place] > body.lines[place - 1] + 1
    return (
        not rest
        or body.lines[place] > body.lines[place - 1] + 1
        or like_number(trim(body.rows[0][0]))
        or (" " in first and " " not in trim(body.rows[0][0]))
    )


def _is_summary(rows: list[list[str]], place: int) -> bool:
    row = [trim(cell) for cell in rows[place]]

    def above(column: int) -> list[str]:
        return [trim(other[column]) for other in rows[:place] if column < len(other)]

    first = next(column for column, cell in enumerate(row) if cell)
    if _SUMMARY.fullmatch(row[first]):
        return row[first] not in above(first)  # else it is a level like any other
    numbers = [column for column, cell in enumerate(row) if like_number(cell)]
    return bool(numbers) and all(_is_sum(row[column], above(column)) for column in numbers)


def _is_sum(cell: str, above: list[str]) -> bool:
    try:
        total, *values = (
            float(text.replace(",", ".")) for text in (cell, *above) if text not in MISSING
        )
    except ValueError:
        return False
    return (
        sum(map(bool, values)) >= _FEWEST_SUMMED
        and abs(total) > max(map(abs, values))
        and math.isclose(total, sum(values), rel_tol=1e-6)
    )
