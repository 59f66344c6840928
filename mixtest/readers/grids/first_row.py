"""Tell a row of names from a row of data, by how its cells compare with those below them."""

import re
from collections import Counter
from enum import Enum, auto
from itertools import pairwise

from mixtest.readers.cells import MISSING, TRUTH, WHOLE, like_number
from mixtest.readers.grids.dates import like_date

CENSORED = re.compile(r"[<>≤≥~=]+\s*[-\d.,]+")
_USUAL_NAME = re.compile(
    r"(.*[ _.])?(id|name|subject|patient|participant|person|animal|sample|group|site|country)",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(19|20)\d\d")
_NUMERAL = re.compile(r"-?\d[\d.,]*")


class Verdict(Enum):
    NAMES = auto()
    PROBABLY_NAMES = auto()
    DATA = auto()


class _Sign(Enum):
    """What one cell says, beside the column below it."""

    WORD_ABOVE_VALUES = auto()
    LIKE_A_NAME = auto()
    RECURS = auto()
    LIKE_THE_LABELS = auto()
    LIKE_THE_VALUES = auto()
    NONE = auto()


def judge(row: list[str], below: list[list[str]], missing: tuple[str, ...]) -> Verdict:
    """Whether trimmed cells are column names. Numbers can be: years, doses, visits."""
    absent = MISSING.union(missing)
    if below and all(len(other) == len(row) + 1 for other in below) and below[0][-1]:
        below = [other[1:] for other in below]  # R leaves its row names out of the header
    others = [other for other in below if other != row]  # joined files repeat their header
    columns = [
        [other[place] for other in others if place < len(other) and other[place] not in absent]
        for place in range(len(row))
    ]
    signs = [_sign(cell, column, absent) for cell, column in zip(row, columns, strict=True)]
    count = Counter(signs)
    names = count[_Sign.WORD_ABOVE_VALUES] + count[_Sign.LIKE_A_NAME]
    labels = count[_Sign.LIKE_THE_LABELS] + count[_Sign.RECURS]
    values = [place for place, sign in enumerate(signs) if sign is _Sign.LIKE_THE_VALUES]
    if not values:
        if count[_Sign.WORD_ABOVE_VALUES] or names >= max(labels, 1):
            return Verdict.NAMES
        if count[_Sign.LIKE_THE_LABELS] or 2 * labels > len(row):
            return Verdict.DATA
        # A name may also be one of its column's labels, as in treatment and control.
        return Verdict.PROBABLY_NAMES if labels or row in below else Verdict.NAMES
    cells = [row[place] for place in values]
    if not _is_series(cells):
        return Verdict.NAMES if names > labels + len(values) else Verdict.DATA
    apart = 2 * sum(_stands_apart(row[place], columns[place]) for place in values) > len(values)
    years = apart and all(map(_YEAR.fullmatch, cells))
    if names + (years and len(cells) > 1) > labels:
        return Verdict.NAMES
    # A row of nothing but numbers gives no other hint, and must not be lost on a guess.
    has_word = len(values) < sum(map(bool, row))
    doubtful = apart and has_word and not labels and (years or len(cells) > 1)
    return Verdict.PROBABLY_NAMES if doubtful else Verdict.DATA


def _kind(cell: str) -> str:
    if like_date(cell):
        return "date"
    if like_number(cell) or CENSORED.fullmatch(cell):
        return "number"
    return "truth" if cell.lower() in TRUTH else "word"


def _is_word(cell: str) -> bool:
    """Most cells are numbers, and are spared the slow search for a date."""
    return not like_number(cell) and _kind(cell) == "word"


def _sign(cell: str, column: list[str], absent: frozenset[str]) -> _Sign:
    if not cell:
        return _Sign.NONE
    if cell in absent:
        return (
            _Sign.NONE if cell.isalpha() and any(map(_is_word, column)) else _Sign.LIKE_THE_LABELS
        )
    if (own := _kind(cell)) != "word":
        usual = not column or own in map(_kind, column)
        return _Sign.LIKE_THE_VALUES if usual else _Sign.LIKE_A_NAME
    if cell in column:
        return _Sign.RECURS
    if not column or not any(map(str.isalnum, cell)):
        return _Sign.NONE
    if _has_digit(cell) and _resembles_any(cell, column):
        return _Sign.LIKE_THE_LABELS
    if 2 * sum(map(_is_word, column)) < len(column):
        return _Sign.WORD_ABOVE_VALUES
    if _USUAL_NAME.fullmatch(cell) or (not _has_digit(cell) and all(map(_has_digit, column))):
        return _Sign.LIKE_A_NAME
    return _Sign.NONE


def _has_digit(cell: str) -> bool:
    return any(map(str.isdecimal, cell))


def _resembles_any(cell: str, column: list[str]) -> bool:
    """Such as P01 and P12, 5 kg and 7.5 kg, or two hashes."""
    shape = _NUMERAL.sub("0", cell)
    return any(
        _NUMERAL.sub("0", other) == shape
        or (len(cell) == len(other) > 7 and _is_word(other) and _has_digit(other))
        for other in column
    )


def _value(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _is_series(cells: list[str]) -> bool:
    """Whether numbers could name columns: years, one whole number, or a rising run."""
    numbers = [number for number in map(_value, cells) if number is not None]
    if len(numbers) < len(cells):
        return False
    if len(cells) == 1:
        return bool(WHOLE.fullmatch(cells[0]))
    if all(map(_YEAR.fullmatch, cells)):
        return True
    # Counting may start again, for a second measure at the same visits.
    once = list(dict.fromkeys(numbers))
    repeats = len(once) > 1 and numbers == once * (len(numbers) // len(once))
    return repeats and all(one < other for one, other in pairwise(once))


def _stands_apart(cell: str, column: list[str]) -> bool:
    """Whether a number is far from those below it, or whole where they are not."""
    numbers = [number for number in map(_value, column) if number is not None]
    own = _value(cell)
    if own is None or not numbers:
        return False
    if WHOLE.fullmatch(cell) and 2 * sum(bool(WHOLE.fullmatch(one)) for one in column) < len(
        column
    ):
        return True
    spread = max(numbers) - min(numbers)
    return not min(numbers) - spread <= own <= max(numbers) + spread
