"""Finding labels among others, whether they were given as text or as numbers."""

import numbers
from collections import defaultdict
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, listing, warn
from mixtest.matrices.evaluation.kinds import factorized, typed

_TRUTH = {"true": Decimal(1), "false": Decimal(0)}


def spelling(label: object) -> str:
    """A label as R's as.character writes it: 7 for 7.0, and TRUE for True."""
    if isinstance(label, bool | np.bool):
        return str(label).upper()
    if isinstance(label, float | np.floating):
        return str(int(label)) if float(label).is_integer() else f"{label:.15g}"
    return str(label)


def spelled(value: Any) -> Any:
    """The spelling of each entry; None where it is undefined."""
    value = typed(value)
    if value.ndim == 0:
        return None if pd.isna(value) else spelling(value.item())
    codes, levels = factorized(value)
    return np.array([*map(spelling, levels), None], dtype=object)[codes]


def places(known: pd.Index, wanted: pd.Index) -> np.ndarray:
    """The place of each wanted label among the distinct known ones, or -1.

    Text and a number match if the text spells that number. Two texts must be the same.
    """
    kinds = {side.inferred_type for side in (known, wanted)}
    if len(kinds) == 1 and kinds <= {"string", "integer", "floating", "datetime64"}:
        return known.get_indexer(wanted)
    exact = {label: place for place, label in enumerate(known)}
    found = np.array([exact.get(label, -1) for label in wanted], dtype=np.intp)
    if (found < 0).any():
        alike = defaultdict(list)
        for label in known:
            alike[_meaning(label)].append(label)
        for index in np.flatnonzero(found < 0):
            label = _counterpart(wanted[index], alike[_meaning(wanted[index])])
            found[index] = exact.get(label, -1) if label is not None else -1
    return found


def recoded(value: Any, known: pd.Index) -> tuple[np.ndarray, pd.Index]:
    """Each entry's place among the known labels and then the others, and those others."""
    codes, levels = factorized(value)
    found = places(known, levels)
    others = levels[found < 0]
    found[found < 0] = len(known) + np.arange(len(others))
    return np.append(found, -1)[codes], others


def known_codes(name: str, value: Any, known: pd.Index) -> np.ndarray:
    """Each entry's place among the levels of a fit; -1 where it is undefined."""
    codes, others = recoded(value, known)
    if len(others):
        raise MixtestError(f"{name} has levels that the fit has not seen: {listing(others)}.")
    return codes


def warn_of_case(levels: pd.Index, state: dict[str, Any]) -> None:
    """Warn, once, of text whose sorted order matters and would be another in R's usual locales."""
    texts = list(levels) if levels.inferred_type == "string" and "case" not in state else []
    state["case"] = True
    if texts == sorted(texts) != sorted(texts, key=str.casefold):
        warn(
            f"Capitals sort before all small letters here, unlike in R: {listing(texts)}. Give the "
            "order with factor(x, levels=c(...))."
        )


def as_number(label: object) -> Decimal | None:
    """The number that a label is or spells, without rounding."""
    if isinstance(label, numbers.Integral | np.bool):
        return Decimal(int(label))
    text = str(label).strip()
    try:
        number = _TRUTH.get(text.lower()) if text.isalpha() else Decimal(text)
    except InvalidOperation:
        return None
    return number if number is not None and number.is_finite() and "_" not in text else None


def _meaning(label: object) -> object:
    number = as_number(label)
    return str(label).removesuffix(" 00:00:00") if number is None else number


def _counterpart(label: object, alike: list[Any]) -> Any:
    others = [other for other in alike if isinstance(other, str) != isinstance(label, str)]
    others = [other for other in others if spelling(other) == spelling(label)] or others
    if len(others) > 1:
        raise MixtestError(
            f"The label {label} could be any of {listing(map(repr, others))}. Give it as text."
        )
    return others[0] if others else None
