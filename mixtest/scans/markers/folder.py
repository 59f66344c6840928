"""The folder in which a scan keeps its finished blocks. docs/scans.md describes the format."""

import io
import json
import os
import uuid
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mixtest.errors import MixtestError
from mixtest.scans.markers.blocks import Block

FORMAT = "mixtest marker scan"
VERSION = 1
_MANIFEST, _TABLE, _BLOCKS, _UNFINISHED = "scan.json", "table.csv", "blocks", ".unfinished"
_NUMBERS = ("statistic", "p_value", "p_error")
_ADVICE = "Give out= a new or empty folder."
_DIFFERENCES = {
    "model": "another model or other options",
    "data": "other data",
    "markers": "other markers",
    "seed": "another seed",
}


@dataclass(frozen=True, eq=False)
class ScanFolder:
    """A folder that belongs to the scan that `manifest` describes."""

    path: Path
    manifest: dict[str, Any]

    @classmethod
    def open(cls, out: Any, identity: dict[str, Any], defaults: dict[str, Any]) -> "ScanFolder":
        """Claim a folder, or resume it if all of `identity` agrees. It keeps its own `defaults`."""
        if not isinstance(out, str | os.PathLike):
            raise MixtestError(f"out must be the name of a folder, not {out!r}.")
        path = Path(out).expanduser().absolute()
        fresh = {"format": FORMAT, "version": VERSION, "id": uuid.uuid4().hex}
        fresh |= defaults | identity
        try:
            path.mkdir(parents=True, exist_ok=True)
            others = [file for file in path.iterdir() if file.suffix != _UNFINISHED]
            if not others:
                checked = fresh | {"checksum": _checksum(fresh)}
                _write(path / _MANIFEST, json.dumps(checked, indent=2).encode())
            manifest = _manifest(path, fresh)
            for key, words in _DIFFERENCES.items():
                if key in identity and manifest[key] != identity[key]:
                    raise MixtestError(f"{path} holds a scan with {words}. {_ADVICE}")
            (path / _BLOCKS).mkdir(exist_ok=True)
        except OSError as error:
            raise MixtestError(f"Cannot keep the scan in {path}: {error.strerror}.") from error
        return cls(path, manifest)

    def read(self, index: int, count: int) -> Block | None:
        """A finished block of `count` markers; None if it is missing or damaged."""
        file = self._file(index)
        try:
            with zipfile.ZipFile(file) as archive:
                # Each member is read to its end first, because only then is its checksum tested.
                owner, notes, statistic, p_value, p_error = (
                    np.load(io.BytesIO(archive.read(f"{name}.npy")))
                    for name in ("id", "note", *_NUMBERS)
                )
        except Exception:  # zipfile and its decompressors each have their own ways to fail
            return None
        if str(owner) != self._owner(index):
            raise MixtestError(f"{file} belongs to another scan or place. Remove it.")
        if any(column.shape != (count,) for column in (notes, statistic, p_value, p_error)):
            return None
        return Block(statistic, p_value, p_error, notes.tolist())

    def write(self, index: int, block: Block) -> None:
        content = io.BytesIO()
        numbers = {name: getattr(block, name) for name in _NUMBERS}
        np.savez_compressed(content, id=self._owner(index), note=block.note, **numbers)
        _write(self._file(index), content.getvalue())

    def finish(self, table: str) -> None:
        """Keep the whole table, which is given as CSV."""
        _write(self.path / _TABLE, table.encode())

    def _file(self, index: int) -> Path:
        return self.path / _BLOCKS / f"{index:06d}.npz"

    def _owner(self, index: int) -> str:
        return f"{self.manifest['id']}/{index}"


def _manifest(path: Path, fresh: dict[str, Any]) -> dict[str, Any]:
    try:
        found = json.loads((path / _MANIFEST).read_bytes())
    except (FileNotFoundError, ValueError):
        found = None
    if not isinstance(found, dict) or found.get("format") != FORMAT:
        raise MixtestError(f"{path} holds other files, and no readable {_MANIFEST}. {_ADVICE}")
    if found.get("version") != VERSION:
        raise MixtestError(
            f"{path} has format version {found.get('version')}, and this release of mixtest reads "
            f"version {VERSION}. {_ADVICE}"
        )
    mistyped = any(type(found.get(key)) is not type(value) for key, value in fresh.items())
    if mistyped or found.get("checksum") not in (None, _checksum(found)):
        raise MixtestError(f"{path / _MANIFEST} is damaged. {_ADVICE}")
    return found


def _checksum(manifest: dict[str, Any]) -> int:
    """Of what a resumed scan takes on trust. Another block_size would misplace the results."""
    return zlib.crc32(f"{manifest['id']}/{manifest['seed']}/{manifest['block_size']}".encode())


def _write(file: Path, content: bytes) -> None:
    """The file appears whole or not at all, even if the process is killed."""
    unfinished = file.with_name(f"{file.name}.{uuid.uuid4().hex}{_UNFINISHED}")
    try:
        with unfinished.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        unfinished.replace(file)
    except OSError as error:
        raise MixtestError(
            f"Cannot write {file}: {error.strerror}. The same call resumes the scan."
        ) from error
    finally:
        unfinished.unlink(missing_ok=True)
