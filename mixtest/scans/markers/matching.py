"""Finding each row of the table among the genotyped people."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from mixtest.errors import MixtestError, listing, suggestion
from mixtest.scans.markers.genotypes import Bed, Panel

_WHOLE = re.compile(r"[-+]?\d+(\.0*)?")
_NUMERIC = ("integer", "floating", "mixed-integer", "mixed-integer-float")


@dataclass(frozen=True, eq=False)
class Matching:
    """`people` has each row's place in the genotypes, or -1. `unused` people have no row."""

    people: np.ndarray
    unused: int = 0

    @property
    def ungenotyped(self) -> int:
        return int((self.people < 0).sum())

    @property
    def notes(self) -> list[str]:
        if not (self.ungenotyped or self.unused):
            return []
        return [
            f"Unmatched people are left out: {self.ungenotyped:,} of the data's "
            f"{len(self.people):,} rows have no genotypes, and {self.unused:,} genotyped people "
            "are not in the data."
        ]


def match(frame: pd.DataFrame, panel: Panel, id: str | None) -> Matching:
    """Match by the column `id`. Arrays, and tables with the data's index, go row by row."""
    if id is None:
        if isinstance(panel.genotypes, Bed):
            raise MixtestError("A .bed file needs id=, the data's column with the .fam file's ids.")
        if panel.ids is not None and not panel.ids.equals(frame.index):
            raise MixtestError(
                "markers has another index than the data. Name the data's column of ids with id=, "
                "or pass an array whose rows are in the data's order."
            )
        return _row_by_row(frame, panel)
    if list(frame.columns).count(id) != 1:
        raise MixtestError(f"id= needs one column {id!r}. {suggestion(id, frame.columns)}")
    sides = [pd.Index(frame[id])] + ([] if panel.ids is None else [panel.ids])
    numeric = any(infer_dtype(side.astype(object), skipna=True) in _NUMERIC for side in sides)
    ours = _keys(sides[0], numeric, f"Column {id!r}")
    if panel.ids is None:
        return _row_by_row(frame, panel)
    theirs = _keys(panel.ids, numeric, "markers")
    places = {key: place for place, key in enumerate(theirs) if key is not None}
    people = np.array([-1 if key is None else places.get(key, -1) for key in ours], dtype=int)
    numbered = isinstance(panel.ids, pd.RangeIndex) and panel.ids.name is None
    if numbered and panel.ids.equals(pd.RangeIndex(len(panel.ids))) and (people < 0).any():
        raise MixtestError(
            f"The rows of markers are only numbered, and so do not match {id!r}. Give it the ids "
            f"as its index or as a column {id!r}, or pass an array in the data's order."
        )
    if not (people >= 0).any():
        raise MixtestError(
            f"No id in column {id!r} ({listing(ours, 3)}) matches one of the genotyped people "
            f"({listing(theirs, 3)}). A .fam file has them in its second column."
        )
    return Matching(people, len(theirs) - int((people >= 0).sum()))


def _row_by_row(frame: pd.DataFrame, panel: Panel) -> Matching:
    assert not isinstance(panel.genotypes, Bed)
    count = len(panel.genotypes.values)
    if count != len(frame):
        raise MixtestError(
            f"markers has {count:,} rows and the data {len(frame):,}. Give it a row for each "
            "person and a column for each marker."
        )
    return Matching(np.arange(count))


def _keys(ids: pd.Index, numeric: bool, owner: str) -> list[str | None]:
    """Ids as text. If either side holds numbers, 7, 7.0 and "007" are the same person."""
    keys: list[str | None] = []
    for value, missing in zip(ids.to_flat_index(), ids.to_flat_index().isna(), strict=True):
        text = str(value).strip()
        if numeric and _WHOLE.fullmatch(text):
            text = str(int(text.partition(".")[0]))
        keys.append(None if missing else text)
    known = pd.Index([key for key in keys if key is not None])
    if not known.is_unique:
        raise MixtestError(
            f"{owner} has duplicate ids: {listing(known[known.duplicated()].unique(), 5)}. A scan "
            "needs one row for each person, and ids that are unique across families."
        )
    return keys
