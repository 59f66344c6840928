"""Text to a grid of cells: find the separator, and split."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from mixtest.errors import MixtestError
from mixtest.readers.cells import Grid, is_blank, like_number, trim
from mixtest.readers.options import WHITESPACE, Options

# In order of preference: a comma is the likeliest of them to occur inside values.
_SEPARATORS = ("\t", ";", "|", ",")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)
_MARKUP = re.compile(r'\s*(<\?xml|<!doctype|<html|<table|\{\s*"|\[\s*\{)', re.IGNORECASE)
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 1_000_000


@dataclass(frozen=True)
class _Trial:
    """How well one separator splits the first rows."""

    separator: str
    share: float  # of rows that have the commonest number of fields
    has_header: bool


def split(text: str, options: Options) -> Grid:
    """The cells of delimited text."""
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").replace("\x00", "")
    if _MARKUP.match(text):
        raise MixtestError("The file is HTML, XML or JSON, which is not read. Save it as CSV.")
    separator = options.sep
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or _detect(text[:_SAMPLE_CHARACTERS], options.header or 1)
    rows, lines = [], []
    after = 1
    try:
        for line, after, row in _rows(text, separator):
            if after > line + 1:
                _check_quotes(row, line, separator)
            rows.append(row)
            lines.append(line)
    except csv.Error:
        raise MixtestError(
            f"A cell at or just after line {after} does not end. Close or remove its quote."
        ) from None
    return Grid(rows, lines, separator)


def _rows(text: str, separator: str) -> Iterator[tuple[int, int, list[str]]]:
    """Each row that is not empty, after its first line and the line that follows it."""
    lines: Iterator[str] = io.StringIO(text)
    if separator == WHITESPACE:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    for row in reader:
        if not is_blank(row):
            yield line, reader.line_num + 1, row
        line = reader.line_num + 1


def _check_quotes(row: list[str], line: int, separator: str) -> None:
    """A stray quote swallows the rows that follow it, up to the next quote."""
    if separator == WHITESPACE:
        swallowed = any("\n" in cell.strip() for cell in row)
    else:
        swallowed = any(
            cell.partition("\n")[2].count(separator) >= max(len(row) - 1, 2)
            or (len(row) == 2 and separator in cell.partition("\n")[2])
            for cell in row
        )
    if swallowed:
        raise MixtestError(
            f"Line {line} opens a quote that takes in the rows below it. Close or remove the quote."
        )


def _detect(text: str, first_line: int) -> str:
    best = max((_try(text, mark, first_line) for mark in _SEPARATORS), key=lambda t: t.share)
    spaces = _try(text, WHITESPACE, first_line)
    # Spaces occur in titles and values, so they win only where no other separator makes a table.
    if spaces.share > best.share and not (best.has_header and best.share >= 0.5):
        return WHITESPACE
    return best.separator if best.share else ","


def _try(text: str, separator: str, first_line: int) -> _Trial:
    wanted = (row for line, _, row in _rows(text, separator) if line >= first_line)
    rows: list[list[str]] = []
    try:
        rows.extend(islice(wanted, _SAMPLE_ROWS))
    except csv.Error:
        return _Trial(separator, float(separator in text[:1000]) / 2, False)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return _Trial(separator, 0, False)
    width = max(widths, key=lambda width: (widths[width], width))
    first = next(row for row in rows if len(row) == width)
    words = [word for cell in first for word in trim(cell).split()]
    # R leaves the column of row names out of the header.
    agreeing = widths[width] + (len(rows[0]) == width - 1 > 1)
    return _Trial(separator, agreeing / len(rows), not any(map(like_number, words)))
