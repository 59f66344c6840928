"""Lines of 80 columns, in which words wrap and figures stay in sight."""

import re
import textwrap
from collections.abc import Collection, Sequence
from itertools import groupby, zip_longest

import pandas as pd

WIDTH = 80
GAP = "  "

_NARROWEST = 8
_ROWS_AT_EACH_END = 5
_SENTENCE_END = re.compile(r"(?<=\.)(?<!\.\.)(?<!\bal\.) (?=\S)")


def grid(
    rows: Sequence[Sequence[str]], figures: Collection[int], room: int = WIDTH
) -> list[list[str]]:
    """The lines of each row. The columns at `figures` align right; the widest others wrap."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    words = [place for place in range(len(widths)) if place not in figures]
    for _ in range(sum(width + len(GAP) for width in widths if width) - len(GAP) - room):
        widest = max(words, key=widths.__getitem__, default=None)
        if widest is None or widths[widest] <= _NARROWEST:
            break
        widths[widest] -= 1

    def line(cells: Sequence[str]) -> str:
        padded = (
            cell.rjust(width) if place in figures else cell.ljust(width)
            for place, (cell, width) in enumerate(zip(cells, widths, strict=True))
            if width
        )
        return GAP.join(padded).rstrip()

    return [
        [line(cells) for cells in zip_longest(*map(_pieces, row, widths), fillvalue="")]
        for row in rows
    ]


class _AtJoints(textwrap.TextWrapper):
    """Breaks the name of a coefficient after a colon, or before its level."""

    wordsep_simple_re = re.compile(r"(\s+|(?<=:)|(?=\[))")


def _pieces(cell: str, width: int) -> list[str]:
    if len(cell) <= width:
        return [cell]
    kind = _AtJoints if max(map(len, cell.split()), default=0) > width else textwrap.TextWrapper
    return kind(width, subsequent_indent=" ", break_on_hyphens=False).wrap(cell)


def wrap(text: str, first: str = "", later: str = GAP, width: int = WIDTH) -> list[str]:
    return textwrap.wrap(
        text, width, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def footnotes(notes: Sequence[str]) -> tuple[list[str], list[str]]:
    """Each row's marks, and the footnotes, in which no sentence stands twice."""
    owners: dict[str, list[int]] = {}
    for row, note in enumerate(notes):
        for sentence in dict.fromkeys(filter(None, _SENTENCE_END.split(note))):
            owners.setdefault(sentence, []).append(row)
    marks: list[list[str]] = [[] for _ in notes]
    lines = []
    for number, (rows, sentences) in enumerate(groupby(owners, owners.__getitem__), 1):
        lines.append(f"[{number}] {' '.join(sentences)}")
        for row in rows:
            marks[row].append(str(number))
    return [f"[{','.join(own)}]" if own else "" for own in marks], lines


def shortened(
    table: pd.DataFrame, things: str, longest: int | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """The ends of a table that is too long, by default for pandas, and a line that says so."""
    longest = longest or pd.get_option("display.max_rows") or len(table)
    if len(table) <= max(longest, 2 * _ROWS_AT_EACH_END):
        return table, []
    ends = pd.concat([table.head(_ROWS_AT_EACH_END), table.tail(_ROWS_AT_EACH_END)])
    return ends, [f"The first and last {_ROWS_AT_EACH_END} of {len(table):,} {things}."]
