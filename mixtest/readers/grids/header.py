"""Find the row of column names, below any title."""

from collections import Counter

from mixtest.errors import MixtestError, warn
from mixtest.readers.cells import MISSING, Grid, like_number, trim
from mixtest.readers.grids.first_row import CENSORED, Verdict, judge
from mixtest.readers.grids.merged import last_line_of_header
from mixtest.readers.options import Options, spelled

_SAMPLE_ROWS = 200


def find_header(grid: Grid, options: Options) -> int:
    """The header's place among the grid's rows; -1 if there is none and `names` stands in."""
    if options.header is not None:
        if options.header not in grid.lines:
            raise MixtestError(
                f"header={options.header} names a line that is empty, skipped or past the end. "
                "Lines count from 1."
            )
        return grid.lines.index(options.header)
    rows = [[trim(cell) for cell in row] for row in grid.rows[:_SAMPLE_ROWS]]
    if options.names:
        return -1
    place, verdict = _first_full_row(rows, options)
    _check_is_not_data(verdict, grid.lines[place])
    place = grid.lines.index(last_line_of_header(grid, grid.lines[place]))
    _check_no_second_header(rows[place + 1 :], grid.lines[place:])
    for row, line in zip(rows[:place], grid.lines, strict=False):
        if sum(map(like_number, row)) > 1:
            warn(
                f"Line {grid.lines[place]} was taken as the header, and line {line} above it was "
                f"left out. Confirm or correct that with {spelled('header', grid.lines[place])}."
            )
            break
    return place


def _first_full_row(rows: list[list[str]], options: Options) -> tuple[int, Verdict]:
    """The first row with a name for each column in use, and its verdict. Titles have gaps."""
    later = rows[len(rows) // 2 :]
    filled = Counter(place for row in later for place, cell in enumerate(row) if cell)
    # Row names, in the first column, have no name.
    used = [place for place, count in filled.items() if place and 2 * count >= len(later)]
    full = (
        place
        for place, row in enumerate(rows)
        if all(column < len(row) and row[column] for column in used)
    )
    place = next(full, 0)
    numbers = sum(map(like_number, rows[place]))
    verdict = judge(rows[place], rows[place + 1 :], options.missing)
    if verdict is Verdict.NAMES and numbers != 1:
        return place, verdict
    # That row may be data, under a header which leaves a name out.
    for above in reversed(range(place)):
        names = [cell for cell in rows[above] if cell]
        if len(names) > max(1, len(used) / 2) and not any(map(like_number, names)):
            return above, judge(rows[above], rows[above + 1 :], options.missing)
    return place, verdict


def _has_recurring_label(row: list[str], below: list[list[str]]) -> bool:
    """Labels recur down their column; names and units do not."""
    return any(
        label == cell and label not in MISSING and not like_number(label)
        for other in below
        if other != row
        for label, cell in zip(row, other, strict=False)
    )


def _check_is_not_data(verdict: Verdict, line: int) -> None:
    advice = (
        "Give the names, as in names=['id', 'y'] (--names id,y), or the header's line, as in "
        f"{spelled('header', line)}."
    )
    if verdict is Verdict.DATA:
        raise MixtestError(f"Line {line} looks like data, not column names. {advice}")
    if verdict is Verdict.PROBABLY_NAMES:
        warn(f"Line {line} was taken as the column names, but could be data. {advice}")


def _check_no_second_header(body: list[list[str]], lines: list[int]) -> None:
    """Refuse a row of words above columns of numbers: units, or the real names."""
    for place, row in enumerate(body[:20]):
        line = lines[place + 1]
        follows_gap = line > lines[place] + 1
        if (place and not follows_gap) or any(map(like_number, row)):
            continue
        if _has_recurring_label(row, body):
            continue
        for column, cell in enumerate(row):
            if cell in MISSING or CENSORED.fullmatch(cell):
                continue
            below = [other[column] for other in body[place + 1 :] if column < len(other)]
            values = [like_number(other) for other in below if other not in MISSING]
            if sum(values) > max(1, 0.7 * len(values)):
                raise MixtestError(
                    f"Line {line} has {cell!r} above a column of numbers. If it holds the column "
                    f"names, pass {spelled('header', line)}; if units, {spelled('skip', [line])}; "
                    f"if data, {spelled('header', lines[0])}."
                )
