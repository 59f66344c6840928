"""Reading a pedigree's table: who is in it, and who their parents are."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, listing, shown, warn
from mixtest.matrices.data.frames import as_frame, column_of
from mixtest.matrices.data.values import Labels
from mixtest.matrices.evaluation.kinds import factorized
from mixtest.matrices.evaluation.matching import as_number, places

_COLUMNS = ("id", "father", "mother")
# What pedigree files write for nobody, beside an empty cell.
_NOBODY = re.compile(r"0+(\.0*)?|-(1|9+)(\.0*)?|[.*?-]|n/?a|<na>|nan|none|null|unknown|false")
_TWIN_LIKE = re.compile(r"(?i)twin|zyg|^mz")
_PADDING = re.compile(r"^0+(?=\d)|\.0*$")
_LARGEST_EXACT = 2.0**53


@dataclass(frozen=True, eq=False)
class Table:
    """Everyone who is named, the `listed` people first. -1 is an unknown parent, or no twin code.

    `parents` has the places of each person's father and mother.
    """

    people: pd.Index
    listed: int
    parents: np.ndarray
    twins: Labels


def read_pedigree(table: Any, measured: pd.Index) -> Table:
    """The `measured` ids are known to be people. The order of the rows changes nothing."""
    frame = _frame(table)
    ids = _labels(frame, "id")
    if ids.codes.min() < 0:
        raise MixtestError(
            f"the pedigree has no id at index {frame.index[ids.codes.argmin()]}. Leave that row "
            "out; an unknown parent needs none."
        )
    people, sides = ids.levels, []
    for name in _COLUMNS[1:]:
        given = _labels(frame, name)
        found = places(people, given.levels)
        others = given.levels[found < 0]
        found[found < 0] = len(people) + np.arange(len(others))
        people = people.append(others) if len(others) else people
        sides.append(np.append(found, -1)[given.codes])
    twins = Labels(np.full(len(frame), -1), pd.Index([]))
    if "twin" in map(str, frame.columns):
        twins = _labels(frame, "twin")

    listed = len(ids.levels)
    nobody = _placeholders(people, listed, ids.codes, np.column_stack(sides), measured)
    renumbered = np.append(np.where(nobody, -1, np.cumsum(~nobody) - 1), -1)
    people, by_row = people[~nobody], np.c_[renumbered[np.column_stack(sides)], twins.codes]
    entries = np.full((len(people), 3), -1)
    entries[ids.codes] = by_row
    if (differs := entries[ids.codes] != by_row).any():
        row, column = np.argwhere(differs)[0]
        raise MixtestError(
            f"the pedigree lists {people[ids.codes[row]]} twice, with different "
            f"{'twin codes' if column == 2 else 'parents'}. Keep one row; if ids repeat between "
            "families, join the family to each id."
        )
    _check_unlisted(people, listed, entries[:, :2])
    return Table(people, listed, entries[:, :2], Labels(entries[:, 2], twins.levels))


def means_nobody(labels: pd.Index) -> np.ndarray:
    """Whether each label is one that files write for an unknown person."""
    spelled = (str(label).strip().lower() for label in labels.tolist())
    return np.array([bool(_NOBODY.fullmatch(text)) for text in spelled], dtype=bool)


def _frame(table: Any) -> pd.DataFrame:
    needs = "pedigree= takes a table with the columns id, father and mother"
    try:
        frame = as_frame(table)
    except MixtestError:
        raise MixtestError(
            f"{needs}, all of one length, and this {type(table).__name__} is not one."
        ) from None
    if absent := [name for name in _COLUMNS if name not in map(str, frame.columns)]:
        raise MixtestError(
            f"{needs}, and this one has no {absent[0]!r} among {listing(frame.columns)}. Rename "
            "or add that column."
        )
    if not len(frame):
        raise MixtestError("the pedigree has no rows.")
    # Left unread, it would make MZ twins ordinary siblings.
    alike = [name for name in frame.columns if _TWIN_LIKE.search(str(name))]
    if alike and "twin" not in alike:
        warn(f"The pedigree's column {alike[0]!r} is not read. If it marks MZ twins, name it twin.")
    return frame


def _labels(frame: pd.DataFrame, name: str) -> Labels:
    """A column whose missing and empty cells have the code -1."""
    column = column_of(frame, name)
    present, codes = column.notna().to_numpy(), np.full(len(column), -1)
    if not present.any():
        return Labels(codes, pd.Index([]))
    codes[present], levels = factorized(column_of(frame.iloc[present], name))
    if levels.dtype.kind == "f":
        if (largest := np.abs(levels).max()) >= _LARGEST_EXACT:
            raise MixtestError(
                f"the pedigree's column {name!r} holds floats as large as {largest:.3g}, which "
                "have lost their last digits. Read the ids as text."
            )
        levels = levels.astype(np.int64) if (levels % 1 == 0).all() else levels
    elif levels.dtype.kind == "O":
        filled = np.array([bool(str(level).strip()) for level in levels.tolist()])
        codes = np.append(np.where(filled, np.cumsum(filled) - 1, -1), -1)[codes]
        levels = levels[filled]
    return Labels(codes, levels)


def _placeholders(
    people: pd.Index, listed: int, children: np.ndarray, parents: np.ndarray, measured: pd.Index
) -> np.ndarray:
    """Which of the people stand for an unknown parent. One who has a row of their own is real."""
    nobody = means_nobody(people)
    ordinary = people[~nobody]
    for place in np.flatnonzero(nobody):
        name, named = shown(people[place]), parents == place
        sides, number = named.any(axis=0), as_number(people[place])
        if place < listed and (named.all(axis=1).any() or named[children == place].any()):
            raise MixtestError(
                f"the pedigree has a person {name}, and seems to write {name} for unknown parents "
                "too. Make unknown parents missing values, or give that person another id."
            )
        if place < listed or sides.all() or number is None:
            continue
        # A number that is only ever a father, or only a mother, may well be a person.
        among_negatives = number < 0 and ordinary.astype(str).str.match(r"-\d").any()
        if among_negatives or places(measured, people[[place]])[0] >= 0:
            nobody[place] = False
        elif len(np.unique(children[named.any(axis=1)])) > 1:
            warn(
                f"The pedigree's {_COLUMNS[1 + sides.argmax()]} {name} is taken to be unknown. If "
                "that is a person, give them a row; if not, use missing values."
            )
    nobody[:listed] = False
    return nobody


def _check_unlisted(people: pd.Index, listed: int, parents: np.ndarray) -> None:
    """A parent without a row is a founder, unless that looks like a slip."""
    if (both := (parents[:, 0] == parents[:, 1]) & (parents[:, 0] >= listed)).any():
        raise MixtestError(
            f"{shown(people[parents[both.argmax(), 0]])} is both father and mother of "
            f"{people[both.argmax()]}. If it stands for unknown parents, make it a missing value; "
            "a parent that was selfed needs a row of its own."
        )
    if people.dtype.kind == "O" and listed < len(people):
        folded = [_PADDING.sub("", str(name).strip().casefold()) for name in people.tolist()]
        codes = pd.factorize(np.array(folded, dtype=object))[0]
        firsts = np.unique(codes, return_index=True)[1][codes]
        if len(slips := listed + np.flatnonzero(firsts[listed:] < np.arange(listed, len(people)))):
            raise MixtestError(
                f"the parent {shown(people[slips[0]])} has no row in the pedigree, and looks like "
                f"{shown(people[firsts[slips[0]]])}. Spell them alike, or give each a row."
            )
