"""A grid of cells to named columns of text."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, warn
from mixtest.readers.cells import Grid, is_blank, trim
from mixtest.readers.grids.footer import count_footer
from mixtest.readers.grids.header import find_header
from mixtest.readers.grids.merged import spread_names, warn_of_merges
from mixtest.readers.names import ROW_NAMES, counts_rows, distinct
from mixtest.readers.options import Options, spelled


def arrange(grid: Grid, options: Options) -> pd.DataFrame:
    """The table inside a grid, with its cells still text and its line numbers as the index."""
    if options.skip:
        skipped = set(options.skip)
        grid = _take(grid, [place for place, line in enumerate(grid.lines) if line not in skipped])
    if not grid.rows:
        raise MixtestError("The file is empty.")
    place = find_header(grid, options)
    header = grid.rows[place] if place >= 0 else None
    names = list(options.names) or [trim(cell) for cell in grid.rows[place]]
    body = _body(grid, place, header, len(names), options.footer)
    if not body.rows:
        raise MixtestError("The file has column names but no rows of data.")
    if not options.names and _has_unnamed_row_names(body, len(names)):
        names.insert(0, "")
    while names and not names[-1] and any(len(row) < len(names) for row in body.rows):
        names.pop()
    cells = np.array(_rectangle(body, len(names)), dtype=object)
    kept = [
        column for column, name in enumerate(names) if name or not is_blank(list(cells[:, column]))
    ]
    if place >= 0:
        spread_names(grid, grid.lines[place], names, kept, options)
    if not names[kept[0]] and len(kept) > 1:
        if counts_rows(cells[:, kept[0]]):
            del kept[0]
        else:
            names[kept[0]] = ROW_NAMES
    labels = distinct([names[column] or f"column_{column + 1}" for column in kept])
    warn_of_merges(body, dict(zip(kept, labels, strict=True)), options)
    return pd.DataFrame(cells[:, kept], index=body.lines, columns=labels, dtype=object)


def _take(grid: Grid, places: Sequence[int]) -> Grid:
    rows, lines = [grid.rows[place] for place in places], [grid.lines[place] for place in places]
    return replace(grid, rows=rows, lines=lines)


def _body(grid: Grid, place: int, header: list[str] | None, width: int, footer: int | None) -> Grid:
    # Files that were joined end to end repeat their header.
    body = _take(
        grid, [row for row in range(place + 1, len(grid.rows)) if grid.rows[row] != header]
    )
    if footer is None:
        footer = count_footer(body, width)
    return _take(body, range(len(body.rows) - footer))


def _has_unnamed_row_names(body: Grid, width: int) -> bool:
    """R's write.table gives every row one more field than the header, and no two the same."""
    rows = body.rows
    if any(len(row) != width + 1 for row in rows) or is_blank([row[-1] for row in rows]):
        return False
    if len({row[0] for row in rows}) < len(rows):
        return False
    if body.separator == ",":
        warn(
            "Every row has one field more than the header, so the first was read as a row name. "
            "If instead numbers have decimal commas, save the file with semicolons."
        )
    return True


def _rectangle(body: Grid, width: int) -> list[list[str]]:
    """Rows of one width. A short or a long one may have its values in the wrong columns."""
    for row, line in zip(body.rows, body.lines, strict=True):
        if len(row) < width or (len(row) > width and not is_blank(row[width:])):
            raise MixtestError(
                f"Line {line} has {len(row)} fields when split at {body.separator or 'cells'!r}, "
                f"but there are {width} column names. Correct the line, leave it out with "
                f"{spelled('skip', [line])}, or set sep or header."
            )
    return [row if len(row) == width else row[:width] for row in body.rows]
