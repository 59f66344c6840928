"""The cells of a text file or a sheet, before they have names or types."""

import re
import unicodedata
from dataclasses import dataclass

MISSING = frozenset({"", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan"})
TRUTH = {"true": True, "false": False}
WHOLE = re.compile(r"[-+]?\d+")

_PADDING = " \t\r\n\x0b\x0c\x00\x1a\u00a0\u2007\u2009\u200b\u202f\u3000\ufeff"
_NUMBER_LIKE = re.compile(r"[-+\u2212]?[.,]?\d[\d.,'\s]*(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Merge:
    """Merged cells of a sheet: their lines, from 1, their columns, from 0, and what they show."""

    lines: range
    columns: range
    text: str


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, each with its line number, from 1.

    `separator` is None for a sheet. `stored` holds the cells that a sheet stores as numbers,
    whose point is a decimal point whatever the rest of the file does.
    """

    rows: list[list[str]]
    lines: list[int]
    separator: str | None = None
    stored: frozenset[str] = frozenset()
    merges: tuple[Merge, ...] = ()


def trim(cell: str) -> str:
    """A cell without padding, and with each accented letter in one form."""
    return unicodedata.normalize("NFC", cell.strip(_PADDING))


def is_blank(row: list[str]) -> bool:
    """Whether a row holds nothing but padding."""
    return not "".join(row).strip(_PADDING)


def like_number(cell: str) -> bool:
    """Whether a trimmed cell is a number under some convention."""
    return _NUMBER_LIKE.fullmatch(cell) is not None
