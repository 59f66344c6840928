"""True coefficients by name, as the departure from the null and the mean that stays under it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, listing, shown, suggestion
from mixtest.inference.power.given.origins import about_the_means
from mixtest.matrices.data.values import LARGEST
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import ALIASED, span

Named: TypeAlias = Mapping[str, Any] | pd.Series | pd.DataFrame

_MOST_DEVIATIONS = 1e6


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
            if abs(float(values[place])) * float(np.abs(fixed.matrix[:, place]).max()) > LARGEST:
                raise MixtestError(
                    f"coefficients= for {name} moves the mean by more than {LARGEST:g}. Check "
                    "its value, or give the response other units."
                )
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

    def baseline(self, fitted: np.ndarray | None = None) -> np.ndarray:
        """What the coefficients that stay add, where the others are `fitted`, or else 0.

        Those that are not named make up for the change in the slopes, at the covariates' means.
        """
        full, named = self.hypothesis.full, ~np.isnan(self.values)
        values, free = np.nan_to_num(self.values), self.stays & ~named
        if fitted is None:
            # Whoever names the intercept of a plan has chosen the origin.
            left = span(full.fixed.matrix[:, named & self.stays]).residual(np.ones(full.n_obs))
            if not full.family.counted or np.allclose(left, 0):
                return self._sum(values * self.stays)
            fitted = np.zeros(len(values))
        return self._sum((fitted + about_the_means(full, values - fitted, free)) * self.stays)

    @property
    def at_the_means(self) -> np.ndarray:
        """The part of the `departure` that the null keeps when the slopes vanish at the means."""
        tested = np.nan_to_num(self.values) * ~self.stays
        return -self._sum(about_the_means(self.hypothesis.full, tested, self.stays) * self.stays)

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

    def check_size(self, residual_variance: float) -> None:
        """Refuse an effect beside which a Gaussian response's noise is lost in rounding."""
        if (departure := self.departure) is None or self.hypothesis.family.counted:
            return
        if np.ptp(departure) > _MOST_DEVIATIONS * residual_variance**0.5:
            names = np.array(self.hypothesis.full.fixed.names)
            raise MixtestError(
                f"coefficients= for {listing(names[~self.stays & (np.abs(self.values) > 0)])} "
                "moves the mean by over a million residual standard deviations. Check that it is "
                "in the units of the variances."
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
