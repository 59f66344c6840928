"""A random term's groups, effects and components."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from mixtest import limits
from mixtest.errors import MixtestError, listing
from mixtest.formula.terms import INTERCEPT, Additive, Grouping, KnownCovariance, RandomTerm
from mixtest.matrices.coding import Coding, code
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.data.values import Labels, labels
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.random import kinship
from mixtest.matrices.random.components import Component


@dataclass(frozen=True, eq=False)
class RandomEffects:
    """A random term as components, whose effects in turn are the coding's `columns`."""

    term: RandomTerm
    coding: Coding
    columns: np.ndarray
    components: tuple[Component, ...]


def build_random(term: RandomTerm, rows: Rows, scope: Scope) -> RandomEffects:
    """The components of a term: one, or one for each column under `||`."""
    groups = group_labels(term.group, rows)
    if len(groups.levels) < 2:
        raise MixtestError(
            f"{term.label}: {term.group.label} has a single group, so its variance cannot be "
            "estimated. Leave the term out."
        )
    root = _root(term.group, groups, rows, scope)
    coding, matrix = code(
        term.coded,
        rows,
        f"Give {term.label} fewer effects; a factor with many levels belongs after the bar.",
    )
    # Cells of an interaction that no row has are left out, like unobserved groups.
    used = np.array([source not in term.removed for source in coding.sources], dtype=bool)
    columns = np.flatnonzero(used & matrix.any(axis=0))
    if len(columns) == 0:
        raise MixtestError(f"{term.label}: its effects are zero in every row. Leave the term out.")
    parts = np.split(columns, len(columns)) if term.structure == "independent" else [columns]
    components = tuple(
        Component(
            term.label,
            term.group.label,
            tuple(coding.names[column] for column in part),
            matrix if len(part) == matrix.shape[1] else matrix[:, part],
            groups.codes,
            groups.levels,
            term.structure == "shared",
            root,
        )
        for part in parts
    )
    if term.structure == "correlated" and len(columns) > 1:
        _check_correlated(components[0])
    return RandomEffects(term, coding, columns, components)


def group_labels(group: Grouping, rows: Rows) -> Labels:
    """The level of each row. For twins, a level is a person."""
    if isinstance(group, Additive):
        pairs = labels(rows, group.pair)
        each_row = Labels(np.arange(len(rows)), pd.Index(rows.positions))
        return _combined([pairs, labels(rows, group.person) if group.person else each_row])
    return _combined([labels(rows, factor) for factor in group.expressions()])


def far_slope_notes(terms: Sequence[RandomEffects]) -> list[str]:
    """A note for each slope that is uncorrelated with its intercept and lies far from 0."""
    components = [part for term in terms for part in term.components if not part.shared]
    groups = {term.term.group.label for term in terms if INTERCEPT in term.term.effects}
    return [
        f"The random slope of {name} is uncorrelated with the intercept at {name} = 0, which lies "
        f"far outside its values, and the result depends on that origin. Centre {name}, or allow "
        "the correlation."
        for part in components
        if part.group in groups and "Intercept" not in part.effects
        for name, column in zip(part.effects, part.values.T, strict=True)
        if abs(column.mean()) > 3 * column.std() and not column.min() <= 0 <= column.max()
    ]


def _combined(factors: Sequence[Labels]) -> Labels:
    """The observed combinations, in sorted order."""
    codes = factors[0].codes
    if len(factors) == 1:
        return factors[0]
    for factor in factors[1:]:
        codes = pd.factorize(codes * len(factor.levels) + factor.codes, sort=True)[0]
    example = np.zeros(codes.max() + 1, dtype=int)
    example[codes] = np.arange(len(codes))
    places = [factor.codes[example] for factor in factors]
    levels = [factor.levels for factor in factors]
    return Labels(codes, pd.MultiIndex(levels, places, verify_integrity=False))


def _root(group: Grouping, groups: Labels, rows: Rows, scope: Scope) -> sparse.csr_array | None:
    if isinstance(group, KnownCovariance):
        return kinship.known_root(group.label, groups.levels, rows.option(group.covariance, scope))
    if isinstance(group, Additive):
        pairs, zygosity = labels(rows, group.pair), labels(rows, group.zygosity)
        return kinship.twin_root(group.label, pairs, zygosity, groups)
    return None


def _check_correlated(component: Component) -> None:
    if component.size > limits.CORRELATED_EFFECTS:
        raise MixtestError(
            f"{component.label} has {component.size} correlated effects; the limit is "
            f"{limits.CORRELATED_EFFECTS}. Use homdiag(), which gives them one variance."
        )
    repeated = np.delete(component.effects, component.own_span.kept)
    if len(repeated):
        raise MixtestError(
            f"{component.label}: the variance of {listing(repeated)} cannot be told apart from "
            "the other effects, which it repeats. Leave it out."
        )
