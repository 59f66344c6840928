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
from mixtest.scans.markers.blocks import Block, MarkerTest
from mixtest.scans.markers.genotypes import Genotypes
from mixtest.scans.markers.identity import same_context

FORMAT = "mixtest marker scan"
VERSION = 2
_MANIFEST, _TABLE, _BLOCKS, _UNFINISHED = "scan.json", "table.csv", "blocks", ".unfinished"
_RETESTED = "retested"
_NUMBERS = ("statistic", "p_value", "p_error")
_ADVICE = "Give out= a new or empty folder."
_DIFFERENCES = {
    "model": "another model or other options",
    "markers": "other markers",
    "seed": "another seed",
}
# Markers are tested again until the average person has had a less common genotype at so many.
_TELLING = 30
# Other knots change no statistic whose ratio is 0. Among fewer markers than this, all may be such.
_FEW = 50


@dataclass(frozen=True, eq=False)
class ScanFolder:
    """A folder that belongs to the scan that `manifest` describes."""

    path: Path
    manifest: dict[str, Any]

    @classmethod
    def open(cls, out: Any, identity: dict[str, Any], defaults: dict[str, Any]) -> "ScanFolder":
        """Claim a folder, or resume it if `identity` agrees. It keeps its own `defaults`.

        The data of a version-1 folder are left to `check_version_1`.
        """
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
            if manifest["version"] > 1 and not (
                manifest["data"] == identity["data"]
                and same_context(manifest["context"], identity["context"])
            ):
                raise MixtestError(f"{path} holds a scan with other data. {_ADVICE}")
            (path / _BLOCKS).mkdir(exist_ok=True)
        except OSError as error:
            raise MixtestError(f"Cannot keep the scan in {path}: {error.strerror}.") from error
        return cls(path, manifest)

    def check_version_1(self, digest: str, test: MarkerTest, genotypes: Genotypes) -> None:
        """Refuse other data. Rounding changes the digest too, so then the statistics decide."""
        if digest == self.manifest["data"] and not (self.path / _RETESTED).exists():
            return
        size, blocks = self.manifest["block_size"], self.finished(len(genotypes))
        known = [(i, at) for i in blocks for at in np.flatnonzero(blocks[i].statistic > 0)]
        same, seen = False, 0.0
        # From all over the genome, as two people may well share a run of neighbouring markers.
        for index, at in np.random.default_rng(0).permutation(np.array(known)).tolist():
            marker, old = genotypes.part(index * size + at, index * size + at + 1), blocks[index]
            found = test.statistics(marker)[0]
            same = np.isclose(found.values, old.statistic[at], 1e-6).any()
            if same and len(known) < _FEW:
                same = np.isclose(test.laws.p_values(found)[0][0, 0], old.p_value[at], 1e-4, 0)
            shares = np.mean(np.round(marker.read(test.people)) == [0, 1, 2], axis=0)
            seen += shares.sum() - shares.max()
            if not same or seen > _TELLING:
                break
        if not same:
            raise MixtestError(f"{self.path} holds a scan with other data. {_ADVICE}")
        _write(self.path / _RETESTED, b"")  # the digest does not vouch for the blocks to come

    def finished(self, markers: int) -> dict[int, Block]:
        """The whole blocks of a scan of so many markers, by their index."""
        size = self.manifest["block_size"]
        starts = enumerate(range(0, markers, size))
        blocks = {index: self.read(index, min(size, markers - start)) for index, start in starts}
        return {index: block for index, block in blocks.items() if block is not None}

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
    if found.get("version") not in (1, VERSION):
        raise MixtestError(
            f"{path} has format version {found.get('version')}, and this release of mixtest reads "
            f"versions 1 and {VERSION}. {_ADVICE}"
        )
    if found["version"] == 1:
        found["context"] = []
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
