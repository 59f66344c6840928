"""A path or a stream to the bytes of one table, unpacked."""

import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import IO, Any

from mixtest.errors import MixtestError, listing, suggestion
from mixtest.readers.options import spelled

Source = str | os.PathLike[str] | IO[Any]

_COMPRESSIONS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bz2": re.compile(rb"BZh[1-9]1AY&SY"),
    "lzma": re.compile(rb"\xfd7zXZ\x00"),
}
_DEEPEST_PACKING = 4


def read_source(source: Source) -> tuple[bytes | str, str]:
    """The content, which is text if a text stream has decoded it, and a name for messages."""
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise MixtestError("Standard input is closed. Pipe a table in, or name a file.")
        return getattr(sys.stdin, "buffer", sys.stdin).read(), "standard input"
    if hasattr(source, "read"):
        try:
            return source.read(), str(getattr(source, "name", "the stream"))
        except (OSError, ValueError) as error:
            raise MixtestError(
                f"Cannot read the stream: {error}. Pass the path, or open it in binary mode."
            ) from error
    if not isinstance(source, str | os.PathLike):
        raise MixtestError(
            f"read_table takes a path, an open file or '-', not {type(source).__name__}."
        )
    name = os.fspath(source)
    if "://" in name:
        raise MixtestError(f"{name!r} is an address. Download the file, and pass its path.")
    try:
        return Path(os.path.expanduser(name)).read_bytes(), name
    except FileNotFoundError:
        raise MixtestError(f"There is no file {name!r}.") from None
    except (OSError, ValueError) as error:
        raise MixtestError(f"Cannot read {name!r}: {getattr(error, 'strerror', error)}.") from error


def unpack(content: bytes, part: str | int | None) -> tuple[bytes, str | int | None]:
    """The bytes inside any compression or archive, and `part` unless it chose a member."""
    for _ in range(_DEEPEST_PACKING):
        for module, signature in _COMPRESSIONS.items():
            if signature.match(content):
                content = import_module(module).decompress(content)
                break
        else:
            members = _members(content)
            if members is None:
                return content, part
            if len(members) == 1 and part not in members:
                (read,) = members.values()
            else:
                read, part = members[choose(list(members), part, "files")], None
            content = read()
    raise MixtestError("The file is packed too many times over. Unpack it first.")


def choose(names: Sequence[str], wanted: str | int | None, kind: str) -> str:
    """One of a file's parts: by name, by position from 1, or because it is the only one."""
    if not names:
        raise MixtestError(f"The file holds no {kind}.")
    if wanted is None:
        if len(names) > 1:
            raise MixtestError(
                f"The file holds several {kind}: {listing(names)}. "
                f"Choose one, as in {spelled('sheet', names[0])}."
            )
        return names[0]
    if isinstance(wanted, str) and wanted in names:
        return wanted
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise MixtestError(
        f"sheet={wanted!r} is not among the file's {kind}, which count from 1. "
        f"{suggestion(wanted, names)}"
    )


def _members(content: bytes) -> dict[str, Any] | None:
    """For an archive, a function that reads each of its files."""
    members: dict[str, Any]
    if content.startswith(b"PK\x03\x04"):
        import zipfile

        archive = zipfile.ZipFile(io.BytesIO(content))
        if "mimetype" in archive.namelist():
            raise MixtestError("OpenDocument files are not read. Save the sheet as .xlsx or CSV.")
        if "[Content_Types].xml" in archive.namelist():
            return None  # a workbook
        members = {
            entry.filename: lambda entry=entry: archive.read(entry)
            for entry in archive.infolist()
            if not entry.is_dir()
        }
    elif content[257:263] in (b"ustar\x00", b"ustar "):
        import tarfile

        tar = tarfile.TarFile(fileobj=io.BytesIO(content))
        streams = {entry.name: tar.extractfile(entry) for entry in tar if entry.isfile()}
        members = {name: stream.read for name, stream in streams.items() if stream}
    else:
        return None
    # macOS adds hidden files to every archive that it makes.
    return {name: read for name, read in members.items() if PurePosixPath(name).name[0] != "."}
