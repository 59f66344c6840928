"""SAS transport files, versions 5 and 8.

A file is a run of 80-byte records, and does not say how many rows it has. ReadStat takes all that
follows the first header for rows, so the data sets are parted and their ends checked here.
"""

import re
from dataclasses import replace

from mixtest.errors import MixtestError, warn
from mixtest.readers.encoding import decode_cells
from mixtest.readers.options import Options
from mixtest.readers.source import choose
from mixtest.readers.typed.readstat import read_as
from mixtest.readers.typed.stored import Stored

_RECORD = 80
_FIELD, _FIRST_FIELD = 140, 5 * _RECORD  # the descriptions of a data set's columns
_CUT_SHORT = "The transport file seems to be cut short, and to lack its last rows. Copy it again."


def read_transport(content: bytes, options: Options) -> list[Stored]:
    """The chosen data set of an .xpt file, or its only one."""
    starts = _headers(content, "MEMBER|MEMBV8")
    members = [
        content[start:stop] for start, stop in zip(starts, [*starts[1:], None], strict=False)
    ]
    if not members:
        raise MixtestError(_CUT_SHORT)
    old, chosen = content[20:27] == b"LIBRARY", 0
    if len(members) > 1:
        titles = [member[168 : 176 if old else 200].decode("latin-1").strip() for member in members]
        chosen = titles.index(choose(titles, options.sheet, "data sets"))
    member = bytearray(members[chosen])
    count = int(member[_FIRST_FIELD - 27 : _FIRST_FIELD - 22])
    fields = range(_FIRST_FIELD, _FIRST_FIELD + count * _FIELD, _FIELD)
    _check_end(member, sum(int.from_bytes(member[at + 4 : at + 6]) for at in fields))
    if not old:
        return read_as("xport", content[: starts[0]] + member, options)
    # Names that were cut to eight letters often repeat, and pyreadstat then loses columns.
    names = decode_cells([bytes(member[at + 8 : at + 16]) for at in fields], options.encoding)
    for place, at in enumerate(fields):
        member[at + 8 : at + 16] = b"V%07d" % place
    columns = read_as("xport", content[: starts[0]] + member, options)
    return [replace(column, name=name) for column, name in zip(columns, names, strict=True)]


def _headers(content: bytes | bytearray, kinds: str) -> list[int]:
    pattern = rf"HEADER RECORD\*{{7}}(?:{kinds}) *HEADER RECORD!{{7}}".encode()
    return [found.start() for found in re.finditer(pattern, content) if not found.start() % _RECORD]


def _check_end(member: bytearray, width: int) -> None:
    """Only padding may follow the last whole row."""
    headers = _headers(member, "OBS|OBSV8")
    if not headers:
        raise MixtestError(_CUT_SHORT)
    left_over = (len(member) - headers[0] - _RECORD) % max(width, 1)
    if member[len(member) - left_over :].strip(b" \x00\r\n\x1a"):
        raise MixtestError(_CUT_SHORT)
    if len(member) % _RECORD:
        warn(_CUT_SHORT)
