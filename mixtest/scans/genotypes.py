"""Where dosages come from: memory, or a PLINK file of which each worker reads its own part."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError
from mixtest.matrices.frames import as_frame

_BED_START = b"\x6c\x1b\x01"
_ROUNDING = 1e-3
_CELLS_AT_A_TIME = 2_000_000


@dataclass(frozen=True, eq=False)
class Dosages:
    """People by markers, in memory."""

    values: np.ndarray

    def __len__(self) -> int:
        return self.values.shape[1]

    def part(self, start: int, stop: int) -> "Dosages":
        return Dosages(self.values[:, start:stop])

    def read(self, people: np.ndarray) -> np.ndarray:
        """People by markers, with NaN for a missing genotype."""
        return np.ascontiguousarray(self.values[people], dtype=float)

    def digest(self) -> str:
        found = hashlib.sha256()
        for _, part in self.pieces():
            found.update(np.nan_to_num(part.T, nan=-1).tobytes())
        return found.hexdigest()

    def pieces(self) -> Iterator[tuple[int, np.ndarray]]:
        """The first marker and the values of pieces that are small enough to copy."""
        step = max(1, _CELLS_AT_A_TIME // len(self.values))
        starts = range(0, len(self), step)
        return ((start, self.values[:, start : start + step].astype(float)) for start in starts)


@dataclass(frozen=True, eq=False)
class Bed:
    """The `chosen` markers of a .bed file of the given `shape`, people by markers."""

    path: Path
    shape: tuple[int, int]
    chosen: range

    def __len__(self) -> int:
        return len(self.chosen)

    def part(self, start: int, stop: int) -> "Bed":
        return replace(self, chosen=self.chosen[start:stop])

    def read(self, people: np.ndarray) -> np.ndarray:
        """People by markers: copies of the .bim file's first allele, or -127 if missing."""
        from bed_reader import open_bed

        self.check()
        bed = open_bed(self.path, *self.shape, num_threads=1)
        return bed.read((people, np.array(self.chosen)), dtype="int8", order="F")

    def digest(self) -> str:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def check(self) -> None:
        """Refuse a file that is absent here, or is not what its .fam and .bim files describe."""
        if not self.path.is_file():
            raise MixtestError(f"There is no file {self.path}. Every worker must see it there.")
        with self.path.open("rb") as file:
            if file.read(3) != _BED_START:
                raise MixtestError(
                    f"{self.path} is not a PLINK 1 .bed file with a row for each marker. Write it "
                    "with plink --make-bed."
                )
        people, markers = self.shape
        size, expected = self.path.stat().st_size, 3 + markers * -(-people // 4)
        if size != expected:
            raise MixtestError(
                f"{self.path} has {size:,} bytes, but {people:,} people and {markers:,} markers "
                f"take {expected:,}. It is cut short, or its .fam or .bim belongs to another file."
            )


Genotypes = Dosages | Bed


@dataclass(frozen=True, eq=False)
class Panel:
    """Genotypes with their labels. `markers` has the table's first columns; an array has no ids."""

    genotypes: Genotypes
    markers: pd.DataFrame
    ids: pd.Index | None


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
    dosages = Dosages(values)
    for start, part in dosages.pieces():
        wrong = np.abs(part - 1) > 1 + _ROUNDING
        if wrong.any():
            person, marker = np.argwhere(wrong)[0]
            raise MixtestError(
                f"Marker {names[start + marker]} has the value {part[person, marker]:g}. Dosages "
                "lie between 0 and 2, and a missing one is NaN."
            )
    return Panel(dosages, pd.DataFrame({"marker": names}), ids)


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
    bed = Bed(path, (len(people), len(markers)), range(len(markers)))
    bed.check()
    labels = {"marker": markers[1], "chromosome": markers[0], "position": positions}
    return Panel(bed, pd.DataFrame(labels), pd.Index(people[1]))


def _text(path: Path) -> pd.DataFrame:
    """A .fam or .bim file. bed-reader expects one kind of space in each, and PLINK takes any."""
    try:
        table = pd.read_csv(path, sep=r"\s+", header=None, dtype=str, na_filter=False, quoting=3)
    except ValueError as error:
        raise MixtestError(f"Could not read {path}: {error}") from None
    if table.shape[1] != 6 or (table[5] == "").any():
        raise MixtestError(f"{path} must have six columns in every line, as PLINK writes it.")
    return table
