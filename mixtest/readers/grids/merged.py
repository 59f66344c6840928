"""Merged cells, of which a sheet stores only the first."""

from mixtest.errors import warn
from mixtest.readers.cells import Grid, Merge, like_number, trim
from mixtest.readers.options import Options, spelled


def fill_down(rows: dict[int, list[str]], merges: list[Merge]) -> None:
    """Give a merged cell's value to each of its rows. Rows with nothing else stay out."""
    for merge in merges:
        column = merge.columns[0]
        for line in merge.lines[1:]:
            if line in rows and not trim(rows[line][column]):
                rows[line][column] = merge.text


def last_line_of_header(grid: Grid, line: int) -> int:
    """Where a name is merged across columns and another downwards, the header has more lines."""
    starting = [merge for merge in grid.merges if merge.lines[0] == line]
    if not any(len(merge.columns) > 1 and len(merge.lines) == 1 for merge in starting):
        return line
    last = max(merge.lines[-1] for merge in starting)
    return last if last in grid.lines else line


def spread_names(
    grid: Grid, line: int, names: list[str], kept: list[int], options: Options
) -> None:
    """Give a name that is merged across columns to each of them that is in use."""
    for merge in grid.merges:
        unnamed = [column for column in merge.columns if column in kept and not names[column]]
        if line in merge.lines and unnamed:
            for column in unnamed:
                names[column] = merge.text
            if options.header is None:
                warn(
                    f"In line {line}, the name {merge.text!r} is merged across columns. Confirm "
                    f"that this line is the whole header with {spelled('header', line)}, or give "
                    "each column a name in one line."
                )


def warn_of_merges(body: Grid, names: dict[int, str], options: Options) -> None:
    """Name the merged cells among the data that may not mean what they were read as."""
    lines = set(body.lines)
    messages: dict[str | None, str] = {}  # one for each column, and one for all merges across
    for merge in body.merges:
        own = [line for line in merge.lines if line in lines]
        columns = [names[column] for column in merge.columns if column in names]
        if own and len(columns) > 1:
            messages.setdefault(
                None,
                f"In line {own[0]}, {merge.text[:30]!r} is merged across columns. It was read as a "
                f"value of {columns[0]!r} only. If the line is a heading, pass "
                f"{spelled('skip', [own[0]])}; else unmerge the cells.",
            )
        elif len(own) > 1 and columns and _may_be_measured(merge.text, columns[0], options):
            messages.setdefault(
                columns[0],
                f"Column {columns[0]!r} has merged cells, such as {merge.text} in lines {own[0]} "
                f"to {own[-1]}, and each row got their number. That is right for an id, but counts "
                f"a measurement several times. Confirm it with {spelled('text', columns[:1])} or "
                f"{spelled('numeric', columns[:1])}.",
            )
    for message in messages.values():
        warn(message)


def _may_be_measured(text: str, name: str, options: Options) -> bool:
    settled = name in (*options.text, *options.numeric) or text in options.missing
    return like_number(text) and not settled
