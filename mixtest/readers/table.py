"""`read_table`: tell a file's format from its content, and read it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import pandas as pd

from mixtest.errors import MixtestError
from mixtest.readers.cells import Grid
from mixtest.readers.encoding import decode
from mixtest.readers.grids.columns import convert
from mixtest.readers.grids.delimited import split
from mixtest.readers.grids.excel import read_sheet
from mixtest.readers.grids.layout import arrange
from mixtest.readers.options import Options
from mixtest.readers.source import Source, read_source, unpack
from mixtest.readers.typed.arrow import read_feather, read_parquet
from mixtest.readers.typed.r_frames import read_r
from mixtest.readers.typed.readstat import read_as, read_spss
from mixtest.readers.typed.stored import Stored
from mixtest.readers.typed.tidy import tidy
from mixtest.readers.typed.transport import read_transport

_Reader = Callable[[bytes, Options], Grid | list[Stored]]

# How each format begins. Names mislead, and standard input has none.
_FORMATS: dict[str, tuple[bytes, _Reader]] = {
    "Excel": (rb"PK\x03\x04|\xd0\xcf\x11\xe0", read_sheet),
    "Parquet": (rb"PAR1[\x00-\x08\x15-\x19]", read_parquet),
    "Feather": (rb"ARROW1\x00", read_feather),
    "Stata": (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", partial(read_as, "dta")),
    "SAS": (rb"\x00{12}\xc2\xea\x81\x60", partial(read_as, "sas7bdat")),
    "SAS transport": (rb"HEADER RECORD\*{7}LIB", read_transport),
    "SPSS": (rb"\$FL[23]|.{40}ASCII SPSS PORT FILE", read_spss),
    "R": (
        rb"RD[XAB][23]\r?\n|X\n\x00\x00\x00|B\n[\x02\x03]\x00\x00\x00|A\r?\n[23]\r?\n\d{6}\r?\n",
        read_r,
    ),
}


def read_table(
    path: Source,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    names: Iterable[str] | None = None,
    skip: int | Iterable[int] | None = None,
    footer: int | None = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    text: str | Iterable[str] | None = None,
    numeric: str | Iterable[str] | None = None,
) -> pd.DataFrame:
    """Read a table from a file as it was saved.

    Reads delimited text, Excel, Parquet, Feather, Stata, SAS, SPSS and R files, also inside gzip,
    bzip2, xz, zip or tar. Every option is detected. Where a file is ambiguous, an error or a
    warning names the option that settles it.

    Args:
        path: A path, an open file, or `"-"` for standard input.
        sep: The separator: a character, `"tab"` or `"whitespace"`.
        decimal: The decimal mark, `"."` or `","`.
        thousands: The mark between thousands: `","`, `"."`, `" "` or `"'"`.
        encoding: The encoding of text that has no byte-order mark, such as `"cp1252"`.
        header: The line of the column names, counted from 1 as in an editor.
        names: Column names. Without `header`, they say that the file has none.
        skip: Lines to leave out, counted from 1, such as a row of units.
        footer: How many rows at the end are totals or notes.
        sheet: A workbook's sheet, a table of an `.rda` or `.xpt` file, or an archive's file: its
            name, or its position from 1.
        dayfirst: Whether 01/02/2024 is the first of February.
        missing: Codes or value labels that stand for missing values. Blanks always do; in text
            and Excel files, so do `NA`, `N/A`, `NaN` and `.`.
        text: Columns that hold labels, whatever they look like.
        numeric: Columns that hold numbers, despite leading zeros, value labels or a date format.

    Returns:
        The table. A column of numbers with a cell such as `<5` stays text.

    Examples:
        >>> import io
        >>> import mixtest as mt
        >>> saved = io.StringIO("Pilot study\\n\\nid;weight\\n007;61,5\\n7;NA\\n8;1.070,25\\n")
        >>> mt.read_table(saved)
            id   weight
        0  007    61.50
        1    7      NaN
        2    8  1070.25
    """
    options = Options.checked(
        sep=sep,
        decimal=decimal,
        thousands=thousands,
        encoding=encoding,
        header=header,
        names=names,
        skip=skip,
        footer=footer,
        sheet=sheet,
        dayfirst=dayfirst,
        missing=missing,
        text=text,
        numeric=numeric,
    )
    content, name = read_source(path)
    found = split(content, options) if isinstance(content, str) else _parse(content, name, options)
    if isinstance(found, Grid):
        return convert(arrange(found, options), found, options)
    if options.header or options.skip or options.footer:
        raise MixtestError(f"header, skip and footer apply to text and Excel files, not to {name}.")
    return tidy(found, options)


def _parse(content: bytes, name: str, options: Options) -> Grid | list[Stored]:
    kind = "a compressed file"
    try:
        content, sheet = unpack(content, options.sheet)
        for kind, (signature, reader) in _FORMATS.items():  # noqa: B007
            if re.match(signature, content, re.DOTALL):
                return reader(content, replace(options, sheet=sheet))
    except (MixtestError, MemoryError, Warning):
        raise
    except Exception as error:  # each library has its own ways to fail on a damaged file
        cause = " ".join(str(error).split())[:150] or type(error).__name__
        raise MixtestError(
            f"Cannot read {name} as {kind} ({cause}). If it is not damaged, save it as CSV."
        ) from error
    return split(decode(content, options.encoding), options)
