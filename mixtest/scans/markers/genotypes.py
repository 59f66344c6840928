"""Where dosages come from: memory, or a PLINK file of which each worker reads its own part."""

import hashlib
import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError
from mixtest.matrices.data.frames import as_frame

_BED_START = b"\x6c\x1b\x01"
_ROUNDING = 1e-3
_CELLS_AT_A_TIME = 2_000_000


@dataclass(frozen=True, eq=False)
class Dosages:
    """People by markers, in memory that the caller still owns."""

    values: np.ndarray
    checksums: np.ndarray

    def __len__(self) -> int:
        return self.values.shape[1]

    def part(self, start: int, stop: int) -> "Dosages":
        return Dosages(self.values[:, start:stop], self.checksums[start:stop])

    def read(self, people: np.ndarray) -> np.ndarray:
        """People by markers, with NaN for a missing genotype."""
        return np.ascontiguousarray(self.values[people], dtype=float)

    def digest(self) -> str:
        found = hashlib.sha256()
        for _, part in _pieces(self.values):
            found.update(np.nan_to_num(part.T, nan=-1).tobytes())
        return found.hexdigest()

    def verify(self) -> None:
        """Refuse dosages that are no longer those of the scan."""
        if not np.array_equal(_checksums(self.values.T), self.checksums):
            raise MixtestError(
                "The dosages in markers= were changed after the scan began. Scan them again."
            )


@dataclass(frozen=True, eq=False)
class Bed:
    """The `chosen` markers of a .bed file of the given `shape`, people by markers."""

    path: Path
    shape: tuple[int, int]
    chosen: range
    checksums: np.ndarray

    def __len__(self) -> int:
        return len(self.chosen)

    def part(self, start: int, stop: int) -> "Bed":
        return replace(self, chosen=self.chosen[start:stop], checksums=self.checksums[start:stop])

    def read(self, people: np.ndarray) -> np.ndarray:
        """People by markers: copies of the .bim file's first allele, or -127 if missing."""
        from bed_reader import open_bed

        try:
            bed = open_bed(self.path, *self.shape, num_threads=1)
            return bed.read((people, np.array(self.chosen)), dtype="int8", order="F")
        finally:
            self.verify()  # afterwards, to catch a change during the read, and to explain a failure

    def digest(self) -> str:
        found = hashlib.sha256(_BED_START)
        for rows in self._verified_rows():
            found.update(rows.data)
        return found.hexdigest()

    def verify(self) -> None:
        """Refuse a file whose chosen markers are no longer those of the scan."""
        for _ in self._verified_rows():
            pass

    def _verified_rows(self) -> Iterator[np.ndarray]:
        done = 0
        for rows in _bed_rows(self.path, self.shape, self.chosen):
            if not np.array_equal(_checksums(rows), self.checksums[done : done + len(rows)]):
                raise MixtestError(
                    f"{self.path} was changed after the scan began. Put the old file back, or "
                    "scan the new one from the start."
                )
            done += len(rows)
            yield rows


Genotypes = Dosages | Bed


@dataclass(frozen=True, eq=False)
class Panel:
    """Genotypes with their labels. `markers` has the table's first columns; an array has no ids."""

    genotypes: Genotypes
    markers: pd.DataFrame
    ids: pd.Index | None


def _checksums(rows: np.ndarray) -> np.ndarray:
    """One for each marker's row. Size and time miss a rewrite, and differ between copies."""
    return np.array([zlib.crc32(row.tobytes()) for row in rows], dtype="uint32")


def _pieces(values: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """The first marker and the values of pieces that are small enough to copy."""
    step = max(1, _CELLS_AT_A_TIME // len(values))
    starts = range(0, values.shape[1], step)
    return ((start, values[:, start : start + step].astype(float)) for start in starts)


def _bed_rows(path: Path, shape: tuple[int, int], chosen: range) -> Iterator[np.ndarray]:
    """The chosen markers' bytes, in pieces, from a file that its .fam and .bim files describe."""
    people, markers = shape
    width = -(-people // 4)
    step, expected = max(1, _CELLS_AT_A_TIME // width), len(_BED_START) + markers * width
    try:
        with path.open("rb") as file:
            if file.read(len(_BED_START)) != _BED_START:
                raise MixtestError(
                    f"{path} is not a PLINK 1 .bed file with a row for each marker. Write it with "
                    "plink --make-bed."
                )
            file.seek(chosen.start * width, os.SEEK_CUR)
            for start in chosen[::step]:
                wanted = min(step, chosen.stop - start) * width
                content, size = file.read(wanted), os.fstat(file.fileno()).st_size
                if size != expected or len(content) != wanted:
                    raise MixtestError(
                        f"{path} has {size:,} bytes, but {people:,} people and {markers:,} markers "
                        f"take {expected:,}. It is cut short, or its .fam or .bim belongs to "
                        "another file."
                    )
                yield np.frombuffer(content, dtype="uint8").reshape(-1, width)
    except OSError as error:
        raise MixtestError(
            f"Cannot read {path}: {error.strerror}. Every worker must see the file there."
        ) from error


def open_panel(markers: Any, id: str | None) -> Panel:
    """The panel that `markers=` stands for."""
    if isinstance(markers, str | os.PathLike):
        return _bed_panel(Path(markers).expanduser().absolute())
    if isinstance(markers, pd.Series):
        markers = markers.to_frame()
    if not (hasattr(markers, "columns") or isinstance(markers, dict)):
        values = _numbers(markers)
        return _checked(values, pd.RangeIndex(values.shape[1]), None)
    frame = as_frame(markers)
    if id is not None and id in frame.columns:
        frame = frame.set_index(id)
    return _checked(_numbers(frame), frame.columns.to_flat_index(), frame.index)


def _numbers(markers: Any) -> np.ndarray:
    try:
        if np.ma.isMaskedArray(markers):
            markers = np.ma.filled(markers.astype(float), np.nan)
        values = np.asarray(markers)
        if values.dtype.kind not in "biuf":
            values = np.where(pd.isna(values), np.nan, values.astype(object)).astype(float)
    except (TypeError, ValueError) as error:
        raise MixtestError(
            "markers must be a .bed file's name, or an array or table that holds only dosages: "
            f"{error}."
        ) from None
    if values.ndim not in (1, 2) or values.size == 0:
        raise MixtestError("markers needs a row for each person and a column for each marker.")
    return values.reshape(len(values), -1)


def _checked(values: np.ndarray, names: pd.Index, ids: pd.Index | None) -> Panel:
    for start, part in _pieces(values):
        wrong = np.abs(part - 1) > 1 + _ROUNDING
        if wrong.any():
            person, marker = np.argwhere(wrong)[0]
            raise MixtestError(
                f"Marker {names[start + marker]} has the value {part[person, marker]:g}. Dosages "
                "lie between 0 and 2, and a missing one is NaN."
            )
    return Panel(Dosages(values, _checksums(values.T)), pd.DataFrame({"marker": names}), ids)


def _bed_panel(path: Path) -> Panel:
    if path.suffix.lower() != ".bed":
        path = path.with_name(path.name + ".bed")  # PLINK names the three files by their stem
    for needed in (path, path.with_suffix(".fam"), path.with_suffix(".bim")):
        if not needed.is_file():
            raise MixtestError(
                f"There is no file {needed}. markers= names a PLINK .bed file, which has its .bim "
                "and .fam beside it."
            )
    people, markers = _text(path.with_suffix(".fam")), _text(path.with_suffix(".bim"))
    positions = pd.to_numeric(markers[3], errors="coerce")
    if positions.isna().any():
        raise MixtestError(f"The fourth column of {path.with_suffix('.bim')} must hold positions.")
    shape, chosen = (len(people), len(markers)), range(len(markers))
    checksums = np.concatenate([_checksums(rows) for rows in _bed_rows(path, shape, chosen)])
    labels = {"marker": markers[1], "chromosome": markers[0], "position": positions}
    return Panel(Bed(path, shape, chosen, checksums), pd.DataFrame(labels), pd.Index(people[1]))


def _text(path: Path) -> pd.DataFrame:
    """A .fam or .bim file. bed-reader expects one kind of space in each, and PLINK takes any."""
    try:
        table = pd.read_csv(path, sep=r"\s+", header=None, dtype=str, na_filter=False, quoting=3)
    except ValueError as error:
        raise MixtestError(f"Could not read {path}: {error}") from None
    if table.shape[1] != 6 or (table[5] == "").any():
        raise MixtestError(f"{path} must have six columns in every line, as PLINK writes it.")
    return table
