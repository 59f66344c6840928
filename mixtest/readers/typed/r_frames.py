"""The data frame in an .rds or .rda file, with each class of column as R means it."""

import codecs
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, warn
from mixtest.readers.extras import require
from mixtest.readers.names import ROW_NAMES, counts_rows
from mixtest.readers.options import Options
from mixtest.readers.source import choose
from mixtest.readers.typed.r_objects import RValue
from mixtest.readers.typed.r_times import clock_of, seconds_of_fields
from mixtest.readers.typed.stored import Stored


def read_r(content: bytes, options: Options) -> list[Stored]:
    """An .rds file of a data frame, or an .rda file with data frames among its objects."""
    require("rdata", "r")
    from mixtest.readers.typed.r_parser import parse

    parsed = parse(content)
    root = RValue(parsed.object, options.encoding or _code_page(parsed.extra.encoding))
    objects = root.pairs() if content.startswith(b"RD") else [("", root)]
    frames = {name: one for name, one in objects if _is_frame(one)}
    if not frames:
        raise MixtestError("The file holds no data frame. In R, save as.data.frame() of the data.")
    frame = frames[choose(list(frames), options.sheet, "data frames")]
    names = frame.attribute("row.names")
    # Row names that only count are stored as NA and their number.
    rows = abs(names[1]) if len(names) == 2 and names[0] is None else len(names)
    columns = list(_columns_of_frame("", frame, rows))
    if names and isinstance(names[0], str) and not counts_rows(names):
        columns.insert(0, Stored(ROW_NAMES, pd.Series(names)))
    return columns


def _code_page(declared: str | None) -> str | None:
    """None for UTF-8 and ASCII, which a session declares whatever bytes its strings hold."""
    with suppress(LookupError):
        if declared and codecs.lookup(declared).name not in ("utf-8", "ascii"):
            return declared
    return None


def _is_frame(value: RValue) -> bool:
    return value.members() is not None and "data.frame" in value.classes


def _columns_of_frame(prefix: str, frame: RValue, rows: int) -> Iterator[Stored]:
    names = frame.attribute("names")
    for place, member in enumerate(frame.members() or []):
        name = prefix + ((names and names[place]) or "")
        if _is_frame(member):
            yield from _columns_of_frame(f"{name}.", member, rows)
        elif (column := _column(name, member)) is not None and _fits(column, member, rows):
            yield from _split(column, member, rows)
        else:
            warn(
                f"Left out column {name!r}, which does not hold a number, word or time in each "
                "row. To use it, save it in R as plain columns."
            )


def _fits(column: Stored, value: RValue, rows: int) -> bool:
    shape = value.attribute("dim")
    return shape[0] == rows if shape else len(column.values) == rows


def _split(column: Stored, value: RValue, rows: int) -> Iterator[Stored]:
    """A matrix's columns, named as by write.csv. scale() leaves a matrix of one column."""
    count = len(column.values) // max(rows, 1)
    if count == 1:
        yield column
        return
    margins = value.attributes["dimnames"].members() if "dimnames" in value.attributes else None
    names = margins[1].vector() if margins and len(margins) == 2 else None
    for place in range(count):
        suffix = place + 1 if names is None or not names[place] else names[place]
        part = column.values[place * rows : (place + 1) * rows].reset_index(drop=True)
        yield replace(column, name=f"{column.name}.{suffix}", values=part)


def _column(name: str, value: RValue) -> Stored | None:
    if "POSIXlt" in value.classes:
        return Stored(name, seconds_of_fields(name, value), clock=clock_of(value))
    if (members := value.members()) is not None:
        return _unlisted(name, members) if value.classes <= {"AsIs", "list"} else None
    values = value.vector()
    if values is None or "Period" in value.classes:  # whose values are only its seconds
        return None
    if "factor" in value.classes:
        return Stored(name, _factor(values, value))
    if "integer64" in value.classes:  # an integer's bits in a double, with the lowest for NA
        whole = values.to_numpy().view("int64")
        return Stored(name, pd.Series(whole, dtype="Int64").mask(whole == np.iinfo("int64").min))
    # R's NA is a NaN that makes NumPy warn, so it is replaced too.
    values = values.mask(values.isna() | values.isin(value.attribute("na_values")))
    if limits := value.attribute("na_range"):
        values = values.mask(values.between(*limits).fillna(False))
    return Stored(name, values, _labels(value), clock_of(value))


def _unlisted(name: str, members: list[RValue]) -> Stored | None:
    """A list of single plain values of one kind, as lapply leaves it."""
    cells = []
    for member in members:
        values = member.vector()
        if values is None or len(values) != 1 or member.classes:
            return None
        cells.append(None if pd.isna(values[0]) else values[0])
    column = pd.Series(cells, dtype=object)
    if pd.api.types.infer_dtype(column) in ("mixed", "mixed-integer"):
        return None
    return Stored(name, column.infer_objects())


def _factor(codes: pd.Series, value: RValue) -> pd.Series:
    levels = value.attribute("levels")
    # addNA() makes NA a level like any other, and R's models keep its rows.
    stand_in = "<NA>" if "NA" in levels else "NA"
    places, distinct = pd.factorize(pd.Series([stand_in if one is None else one for one in levels]))
    found = np.append(-1, places)[codes.fillna(0).to_numpy(dtype=int)]
    return pd.Series(pd.Categorical.from_codes(found, distinct, "ordered" in value.classes))


def _labels(value: RValue) -> dict[object, str]:
    """Value labels, as the packages haven and foreign attach them."""
    for key in ("labels", "value.labels"):
        if codes := value.attribute(key):
            pairs = zip(codes, value.attributes[key].attribute("names"), strict=False)
            return {code: label for code, label in pairs if code is not None and label}
    return {}
