"""Dates and time spans as they are written in different countries."""

import re

import pandas as pd

from mixtest.errors import MixtestError, warn
from mixtest.readers.options import spelled

_YEAR = r"(?P<year>\d{4}|\d\d)"
_TIME = (
    r"(?:(?:T|,? +|:)(?P<time>\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:Z|UTC|[-+][\d:]+)?))?"
)
_SHAPES = [
    re.compile(shape + _TIME, re.IGNORECASE)
    for shape in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        rf"(?P<day>\d\d?)[-/. ]*(?P<month>[a-z]{{3,9}})[-/., ]*{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}})\.? (?P<day>\d\d?),? {_YEAR}",
        r"(?P<one>\d\d?)(?P<mark>[-/.])(?P<two>\d\d?)(?P=mark)(?P<year>\d{4})",
        # Shorter forms with hyphens or points are as likely to be nested ids.
        r"(?P<one>\d\d?(?=/)|\d\d(?=.\d\d))(?P<mark>[-/.])(?P<two>\d\d?)(?P=mark)(?P<year>\d\d)",
    )
]
_SPAN = re.compile(r"\d+:[0-5]\d:[0-5]\d(?:\.\d+)?")
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: str(number)
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, 9)
}
_LAST_YEAR_OF_2000S = 68  # POSIX's rule for two-digit years

Parts = dict[str, str]


def read_dates(name: str, cells: list[str], dayfirst: bool | None) -> pd.Index | None:
    """A column's distinct cells as dates or time spans; None if they are something else."""
    if all(_SPAN.fullmatch(cell) for cell in cells):
        return pd.to_timedelta(cells, errors="coerce")
    if not any(map(_parts, cells[:20])):
        return None
    parts = [_parts(cell) for cell in cells]
    if dayfirst is not None:
        orders = [dayfirst]
    else:  # nobody who puts the month first uses points
        orders = [True, False] if any(part.get("mark", ".") != "." for part in parts) else [True]
    dates, *others = sorted(
        (_assemble(parts, order) for order in orders), key=lambda dates: dates.isna().sum()
    )
    if dates.hasnans:
        if 2 * dates.isna().sum() <= len(dates):
            warn(
                f"Column {name!r} was read as text, because {cells[dates.isna().argmax()]!r} is "
                "not a date like the others. Correct the cell, or confirm with "
                f"{spelled('text', [name])}."
            )
        return None
    short = [cell for cell, part in zip(cells, parts, strict=True) if len(part["year"]) == 2]
    doubtful = short if dayfirst is None and any("one" in part for part in parts) else []
    if others and not others[0].hasnans:
        doubtful = doubtful or list(pd.Index(cells)[dates != others[0]])
    if doubtful:
        raise MixtestError(
            f"In column {name!r}, the order of day and month in {doubtful[0]!r} is not certain. "
            f"Pass {spelled('dayfirst', True)}, {spelled('dayfirst', False)} or "
            f"{spelled('text', [name])}."
        )
    if short:
        warn(
            f"Column {name!r} has two-digit years, as in {short[0]!r}; they were read as 1969 to "
            "2068. Save them with four digits if that is wrong."
        )
    return dates


def like_date(cell: str) -> bool:
    """Whether a trimmed cell is written as a date or a time span."""
    if parts := _parts(cell):
        return any(_iso(parts, dayfirst) for dayfirst in (True, False))
    return _SPAN.fullmatch(cell) is not None


def _parts(cell: str) -> Parts:
    for shape in _SHAPES:
        if match := shape.fullmatch(cell):
            return match.groupdict("")
    return {}


def _assemble(parts: list[Parts], dayfirst: bool) -> pd.DatetimeIndex:
    """Times with a zone are put in UTC, so that their differences are right."""
    texts = [_iso(part, dayfirst) if part else None for part in parts]
    twelve_hours = any(part.get("time", "").lower().endswith("m") for part in parts)
    layout = "mixed" if twelve_hours else "ISO8601"
    return pd.to_datetime(texts, format=layout, errors="coerce", utc=True).tz_localize(None)


def _iso(part: Parts, dayfirst: bool) -> str | None:
    if "one" in part:
        day, month = (part["one"], part["two"]) if dayfirst else (part["two"], part["one"])
    else:
        day, month = part["day"], _MONTHS.get(part["month"].lower(), part["month"])
    if not month.isdecimal() or int(month) > 12:
        return None
    year = int(part["year"])
    if len(part["year"]) == 2:
        year += 2000 if year <= _LAST_YEAR_OF_2000S else 1900
    time = part["time"].upper().replace("UTC", "Z") or "00:00"
    return f"{year:04}-{month:0>2}-{day:0>2} {'0' if time[1] == ':' else ''}{time}"
