"""True coefficients by name, as the departure from the null and the mean that stays under it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, listing, shown, suggestion
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import ALIASED

Named: TypeAlias = Mapping[str, Any] | pd.Series | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Coefficients:
    """For each fixed column of the full model, its value or NaN, and whether the null keeps it."""

    hypothesis: Hypothesis
    values: np.ndarray
    stays: np.ndarray

    @classmethod
    def of(cls, hypothesis: Hypothesis, given: Named) -> "Coefficients":
        """From values by name, or from a fit's table."""
        fixed = hypothesis.full.fixed
        values = np.full(len(fixed.names), np.nan)
        for name, value in _pairs(given):
            place = _place(name, hypothesis)
            if not np.isnan(values[place]):
                raise MixtestError(f"coefficients= gives {fixed.names[place]} twice. Keep one.")
            values[place] = finite(f"coefficients= for {name}", value)
        left = np.linalg.norm(hypothesis.null.span.residual(fixed.matrix), axis=0)
        return cls(hypothesis, values, left <= ALIASED * np.linalg.norm(fixed.matrix, axis=0))

    @property
    def departure(self) -> np.ndarray | None:
        """What the tested coefficients add to each row; None if none of them is named."""
        if np.isnan(self.values[~self.stays]).all():
            return None
        return self._sum(np.nan_to_num(self.values) * ~self.stays)

    @property
    def has_baseline(self) -> bool:
        """Whether every coefficient that stays is named."""
        return not np.isnan(self.values[self.stays]).any()

    def baseline(self, fitted: np.ndarray | float = 0.0) -> np.ndarray:
        """What the coefficients that stay add, with the `fitted` ones where none is named."""
        return self._sum(np.where(np.isnan(self.values), fitted, self.values) * self.stays)

    def check_beside(self, signal: Any, baseline: Any) -> None:
        """Refuse the options that say the same thing row by row."""
        names, named = np.array(self.hypothesis.full.fixed.names), ~np.isnan(self.values)
        for option, value, own, what in (
            ("signal", signal, ~self.stays, "the tested effect"),
            ("baseline", baseline, self.stays, "the mean under the null"),
        ):
            if value is not None and (named & own).any():
                raise MixtestError(
                    f"{option}= and coefficients= for {listing(names[named & own])} both give "
                    f"{what}. Leave one of them out."
                )

    def _sum(self, values: np.ndarray) -> np.ndarray:
        return self.hypothesis.full.fixed.matrix @ values


def finite(option: str, value: Any) -> float:
    """The value as a float, or an error."""
    try:
        return limits.check_number(option, value, -np.inf)
    except MixtestError:
        raise MixtestError(f"{option} must be one finite number, not {shown(value)}.") from None


def _pairs(given: Named) -> list[tuple[Any, Any]]:
    if isinstance(given, pd.DataFrame) and {"term", "estimate"} <= set(given.columns):
        return list(zip(given["term"], given["estimate"], strict=True))
    if isinstance(given, Mapping | pd.Series):
        return list(given.items())
    raise MixtestError(
        "coefficients= takes values by name, as in {'arm[T.b]:t': 0.5}, or a fit's .coefficients; "
        f"not {shown(given)}."
    )


def _place(name: object, hypothesis: Hypothesis) -> int:
    full, text = hypothesis.full, str(name)
    names, factors = full.fixed.names, _factors(text)
    if text in names:
        return names.index(text)
    if len(alike := [j for j, own in enumerate(names) if _factors(own) == factors]) == 1:
        return alike[0]
    if any(_factors(own) == factors for own in full.offered.names):
        advice = "Its column repeats the others, and was dropped."
    elif of_term := [
        own
        for own, term in zip(names, full.fixed.sources, strict=True)
        if _factors(term.label) == factors
    ]:
        advice = f"Did you mean {listing(map(repr, of_term))}?"
    else:
        advice = suggestion(name, names)
    raise MixtestError(f"The model has no coefficient {shown(name)}. {advice}")


def _factors(name: str) -> list[str]:
    """The parts of an interaction, sorted. A colon within brackets belongs to its part."""
    parts, depth = [""], 0
    for piece in re.split(r"([\[\]():])", name):
        depth += (piece in ("(", "[")) - (piece in (")", "]"))
        if piece == ":" and not depth:
            parts.append("")
        else:
            parts[-1] += piece
    return sorted("".join(part.split()) for part in parts)
