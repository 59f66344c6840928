"""Numbers as they are written in different countries."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from mixtest.errors import MixtestError
from mixtest.readers.cells import Grid
from mixtest.readers.options import Options, spelled

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_OTHER_MARK = {".": ",", ",": "."}
_BARE = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Numerals:
    """A column's distinct cells under each decimal mark: as Python spells them, or else None."""

    cells: list[str]
    readings: dict[str, list[str | None]]

    @classmethod
    def read(cls, cells: list[str], grid: Grid, options: Options) -> "Numerals":
        """Read trimmed cells under the decimal marks that the options leave open."""
        given = options.decimal or _OTHER_MARK.get(options.thousands or "")
        readings: dict[str, list[str | None]] = {}
        if given != "," and all(map(_BARE.fullmatch, cells)):  # the usual case, kept quick
            pointed = (cell for cell in cells if "." in cell and cell not in grid.stored)
            if not all(map(_AMBIGUOUS.fullmatch, pointed)):
                return cls(cells, {".": list(cells)})
        for mark in given or ".,":
            readings[mark] = [
                cell if cell in grid.stored else _respell(cell, mark, options.thousands)
                for cell in cells
            ]
        failures = {mark: reading.count(None) for mark, reading in readings.items()}
        fewest = min(failures.values())
        return cls(cells, {mark: readings[mark] for mark in readings if failures[mark] == fewest})

    def settled(self, name: str, shown: set[str], separator: str | None) -> list[str | None]:
        """The one reading, given the decimal marks that the file's other columns show."""
        first, *others = self.readings.values()
        if not others or first == others[0]:
            return first
        differing = [
            cell
            for cell, one, other in zip(self.cells, first, others[0], strict=True)
            if one != other
        ]
        doubtful = [cell for cell in differing if _AMBIGUOUS.fullmatch(_plain(cell))]
        if not doubtful:
            return first  # both marks occur, so the column stays text
        only_points = not any("," in cell for cell in differing)
        # Three decimals in every cell are a print format; grouping would spare small numbers.
        in_every_cell = len(doubtful) == len(first) - first.count(None)
        if only_points and separator == ",":
            if shown != {","}:
                return self.readings["."]
        elif len(shown) == 1:
            return self.readings[next(iter(shown))]
        elif only_points and separator != ";" and not shown and in_every_cell:
            return self.readings["."]
        mark = "," if "," in _plain(doubtful[0]) else "."
        raise MixtestError(
            f"In column {name!r}, the {mark!r} of {doubtful[0]!r} could mark decimals or "
            f"thousands. Pass {spelled('decimal', mark)} or {spelled('thousands', mark)}."
        )


def marks_shown(columns: Iterable[Numerals]) -> set[str]:
    """The decimal marks of the columns that are numbers under one mark only."""
    return {
        mark
        for column in columns
        for mark, reading in column.readings.items()
        if len(column.readings) == 1 and 2 * reading.count(None) < len(reading)
    }


def _plain(cell: str) -> str:
    """With ASCII for full-width digits, typographic minus signs and narrow spaces."""
    if cell.isascii() or any(unicodedata.category(sign) == "No" for sign in cell):
        return cell  # a superscript must not become a digit
    return unicodedata.normalize("NFKC", cell).translate(_SIGNS)


def _respell(cell: str, mark: str, thousands: str | None) -> str | None:
    match = _pattern(mark, thousands).fullmatch(_plain(cell))
    if match is None:
        return None
    text = match[0].replace(match["group"], "") if match["group"] else match[0]
    return text.replace(",", ".")


@cache
def _pattern(mark: str, thousands: str | None) -> re.Pattern[str]:
    point, group = re.escape(mark), re.escape(thousands or _OTHER_MARK[mark] + " '")
    bare = rf"(?:\d+(?:{point}\d*)?|{point}\d+)(?:e[-+]?\d+)?"
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{group}])\d{{3}}(?:(?P=group)\d{{3}})*(?:{point}\d*)?"
    return re.compile(rf"[-+]?(?:{bare}|{grouped}|inf(?:inity)?)", re.IGNORECASE | re.ASCII)
