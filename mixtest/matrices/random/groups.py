"""A grouping's levels in the rows, and how they are related."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixtest.formula.terms import Grouping, KnownCovariance, Pedigree, Twins
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.data.values import Labels, labels
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.random.relatives.known import GivenMatrix
from mixtest.matrices.random.relatives.pedigrees.genes import Descent
from mixtest.matrices.random.relatives.relation import Relation
from mixtest.matrices.random.relatives.twins import TwinPairs


def group_labels(group: Grouping, rows: Rows) -> Labels:
    """The level of each row. For twins, a level is a person."""
    if isinstance(group, Twins):
        pairs = labels(rows, group.pair)
        each_row = Labels(np.arange(len(rows)), pd.Index(rows.positions))
        return _combined([pairs, labels(rows, group.person) if group.person else each_row])
    return _combined([labels(rows, factor) for factor in group.expressions()])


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


def group_relation(group: Grouping, groups: Labels, rows: Rows, scope: Scope) -> Relation | None:
    """How the levels are related, or None if they are independent."""
    if isinstance(group, KnownCovariance):
        return GivenMatrix.of(group.label, groups.levels, rows.option(group.covariance, scope))
    if isinstance(group, Twins):
        return TwinPairs.of(group, rows, groups)
    if isinstance(group, Pedigree):
        return Descent.of(group, groups.levels, rows.option(group.table, scope))
    return None
