"""The functions that make categories, or numbers from them. Each learns its levels once."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from formulaic.materializers import FactorValues
from formulaic.transforms import TRANSFORMS

from mixtest import limits
from mixtest.errors import MixtestError, listing, warn
from mixtest.matrices.evaluation.built_in import State
from mixtest.matrices.evaluation.dates import Calendar, Dates, Spans, as_days, in_units
from mixtest.matrices.evaluation.kinds import (
    factorized,
    is_category,
    is_labels,
    name_of,
    numeric,
    real,
    typed,
)
from mixtest.matrices.evaluation.matching import (
    as_number,
    known_codes,
    places,
    recoded,
    spelled,
    warn_of_case,
)


def coded(
    data: Any, contrasts: Any = None, *, levels: Any = None, _state: State, **options: Any
) -> Any:
    """formulaic's C(). Contrasts that come with `levels` are for all of those, used or not."""
    column = _categories(data, levels, _state, unused=True)
    listed = None if levels is None or contrasts is None else list(column.cat.categories)
    return TRANSFORMS["C"](column, contrasts, levels=listed, **options)


def factor(
    x: Any,
    levels: Any = None,
    labels: Any = None,
    ordered: bool = False,
    contrasts: Any = None,
    *,
    _state: State,
) -> Any:
    """R's factor(), which also takes the contrasts of C(). Ordered ones are polynomial."""
    if levels is not None and np.ndim(levels) != 1:
        levels, contrasts = None, levels
    column = _categories(x, levels, _state, unused=False)
    if levels is None and (ordered or labels is not None):
        warn_of_case(_state["levels"], _state)
    if labels is not None:
        column = _relabelled(column, _state["levels"], labels)
    if ordered:
        column, contrasts = column.cat.as_ordered(), contrasts or TRANSFORMS["Poly"]
    return TRANSFORMS["C"](column, contrasts)


def relevel(x: Any, ref: Any, *, _state: State) -> Any:
    """The same categories with `ref` first. A number is a label if there is one, else a place."""
    if "levels" not in _state:
        levels = _own_levels(x, unused=True)
        place = places(levels, pd.Index([ref]))[0]
        if isinstance(ref, int) and 1 <= ref <= len(levels) and place != ref - 1:
            if place >= 0:
                warn(f'relevel() takes ref={ref} as a label, not as a place. Write ref="{ref}".')
            place = ref - 1 if place < 0 else place
        if place < 0:
            raise MixtestError(f"{ref!r} is not one of the levels: {listing(levels)}")
        _state["levels"] = levels[[place]].append(levels.delete(place))
    return TRANSFORMS["C"](_categories(x, None, _state, unused=True).cat.as_unordered())


def dummy(f: Any, levelsToKeep: Any = None, *, _state: State) -> Any:
    """lme4's numeric indicators: of the named levels, or else of all but the first."""
    if "levels" not in _state:
        _state["levels"] = _own_levels(f, unused=levelsToKeep is not None)
    levels = _state["levels"]
    wanted = levels[1:] if levelsToKeep is None else pd.Index(np.ravel(levelsToKeep).tolist())
    chosen, codes = places(levels, wanted), known_codes(name_of(f), f, levels)
    if (chosen < 0).any() or not len(chosen):
        raise MixtestError(f"dummy() needs two or more levels, and takes these: {listing(levels)}")
    limits.check_dense("It", len(codes), len(chosen))
    columns = np.where(codes[:, None] < 0, np.nan, codes[:, None] == chosen)
    if len(chosen) == 1:
        return pd.Series(columns[:, 0])
    return FactorValues(columns, column_names=tuple(map(str, levels[chosen])))


def cut(
    x: Any,
    breaks: Any,
    labels: Any = None,
    include_lowest: bool = False,
    right: bool = True,
    ordered_result: bool = False,
    *,
    _state: State,
) -> Any:
    """Intervals between the breaks, or a number of equally long ones."""
    numbers = np.asarray(real(x))
    if "breaks" not in _state:
        _state["breaks"] = _breaks(numbers, real(breaks))
    ends = _state["breaks"]
    found = np.asarray(pd.cut(numbers, ends, right, labels=False), dtype=float)
    if include_lowest:
        found[numbers == ends[0 if right else -1]] = 0 if right else len(ends) - 2
    if np.isnan(found).any():
        raise MixtestError(
            f"{numbers[np.isnan(found)][0]:g} lies in no interval between {ends[0]:g} and "
            f"{ends[-1]:g}. Widen the breaks, or add include.lowest=TRUE"
        )
    if labels is False:
        return pd.Series(found.astype(int) + 1)
    names = pd.Index(_interval_names(ends, right, include_lowest))
    column = pd.Series(pd.Categorical.from_codes(found.astype(int), names))
    return factor(column, names, labels, ordered_result, _state={})


def as_numeric(x: Any, units: str | None = None, *, _state: State, _calendar: object = None) -> Any:
    """Numbers as they are, text as the numbers that it spells, and categories as their places."""
    if units is not None:
        x = in_units(x if isinstance(x, Spans) else Spans(real(as_days(x))), units)
    x = as_days(x)
    if is_category(x):
        if "levels" not in _state:
            _state["levels"] = _own_levels(x, unused=True)
            _warn_of_numeric_labels(name_of(x), _state["levels"])
            warn_of_case(_state["levels"], _state)
        codes = known_codes(name_of(x), x, _state["levels"])
        return pd.Series(np.where(codes < 0, np.nan, codes + 1.0))
    if is_labels(x):
        x = np.asarray(typed(x), dtype=object)
        words = [cell for cell in pd.unique(x.ravel()) if as_number(cell) is None]
        if words:
            raise MixtestError(f"{words[0]!r} is not a number. Make it one, or missing")
        x = x.astype(float)
    return real(x)


def as_integer(x: Any, *, _state: State) -> Any:
    whole = np.trunc(as_numeric(x, _state=_state) if is_labels(x) else numeric(x))
    return whole.astype(np.int64) if np.all(np.abs(whole) < 2**53) else whole


def as_character(x: Any, *, _calendar: Calendar) -> Any:
    if not isinstance(x, Dates):
        return spelled(as_days(x))
    stamps = pd.DatetimeIndex(np.ravel(np.asarray(_calendar.stamps(x), dtype=object)))
    texts = stamps.strftime("%Y-%m-%d %H:%M:%S").str.removesuffix(" 00:00:00")
    return texts.to_numpy(dtype=object).reshape(np.shape(x.days))


def _own_levels(value: Any, unused: bool) -> pd.Index:
    value = typed(value)
    if value.ndim != 1:
        raise MixtestError("categories are made from one column")
    return value.cat.categories if unused and is_category(value) else factorized(value)[1]


def _categories(value: Any, levels: Any, state: State, unused: bool) -> pd.Series:
    """The value with the learned levels, followed by any that only new rows have."""
    if "levels" not in state:
        listed = levels is not None
        state["levels"] = pd.Index(list(levels)) if listed else _own_levels(value, unused)
    codes, others = recoded(value, state["levels"])
    if levels is not None and len(others):
        raise MixtestError(
            f"levels= lacks {listing(others)}. List every level, or set the others to missing"
        )
    categories = state["levels"].append(others) if len(others) else state["levels"]
    ordered = is_category(value) and typed(value).cat.ordered
    name = getattr(value, "name", None)
    return pd.Series(pd.Categorical.from_codes(codes, categories, ordered), name=name)


def _relabelled(column: pd.Series, levels: pd.Index, labels: Any) -> pd.Series:
    """Levels that get the same label become one."""
    merged, names = pd.factorize(pd.Index(np.ravel(labels).tolist()))
    if len(merged) != len(levels):
        raise MixtestError(f"labels= needs one label for each of: {listing(levels)}")
    codes = np.append(merged, -1)[known_codes(name_of(column), column, levels)]
    return pd.Series(pd.Categorical.from_codes(codes, names, column.cat.ordered), name=column.name)


def _breaks(numbers: np.ndarray, given: Any) -> np.ndarray:
    if np.size(given) == 1:
        count = limits.check_count("breaks", np.ravel(given)[0], limits.DENSE_COLUMNS, least=2)
        given = np.linspace(numbers.min(), numbers.max(), count + 1)
        given[[0, -1]] += np.ptp(numbers) * np.array([-1e-3, 1e-3])
    ends = np.unique(given)
    if len(ends) < len(given):
        raise MixtestError("some breaks are the same. Use fewer")
    return ends


def _interval_names(ends: np.ndarray, right: bool, closed: bool) -> list[str]:
    for digits in range(3, 18):
        texts = [f"{end:.{digits}g}".replace("inf", "Inf") for end in ends]
        if len(set(texts)) == len(texts):
            break
    names = [f"({a},{b}]" if right else f"[{a},{b})" for a, b in pairwise(texts)]
    if closed:
        place = 0 if right else -1
        names[place] = f"[{names[place][1:-1]}]"
    return names


def _warn_of_numeric_labels(name: str, levels: pd.Index) -> None:
    numbers = [as_number(level) for level in levels]
    if None not in numbers and numbers != list(range(1, len(levels) + 1)):
        warn(
            f"As in R, the categories of {name} become their places 1, 2, ..., and not their "
            f"labels {listing(levels, 3)}. For the labels write as.numeric(as.character({name}))."
        )
