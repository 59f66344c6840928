"""The table that a study is grown from, which may hold a single unit."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, shown
from mixtest.formula.terms import Correlation, Formula, Product
from mixtest.inference.power.pilot_response import absent_names
from mixtest.inference.power.study import Study
from mixtest.matrices.data.frames import column_of
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.evaluation.kinds import factorized


def template(
    study_of: Callable[[pd.DataFrame], Study],
    formula: Formula,
    frame: pd.DataFrame,
    scope: Scope,
    units: Any,
) -> tuple[Study, np.ndarray]:
    """The table's study, and the code of each of its rows' unit."""
    if not isinstance(units, str):
        raise MixtestError(
            f"units= is the name of the column of subjects or clusters, not {shown(units)}. To "
            "list the numbers to try, use sizes=."
        )
    column = column_of(frame, units)
    planned = formula.response is None or absent_names(formula.response, frame, scope)
    if planned and column.nunique(dropna=False) == 1:
        study = _doubled(study_of, formula, frame, units)
        rows, copies = study.positions % len(frame), study.positions // len(frame)
        return replace(study, frame=frame, positions=rows), copies
    study = study_of(frame)
    labels = column.iloc[study.positions]
    if labels.isna().any():
        raise MixtestError(
            f"{units} is missing in {labels.isna().sum():,} of the rows, which so belong to no "
            "unit. Fill it in, or leave those rows out."
        )
    return study, factorized(labels)[0]


def _doubled(
    study_of: Callable[[pd.DataFrame], Study], formula: Formula, frame: pd.DataFrame, units: str
) -> Study:
    """A grouping needs two levels. Doubling must not guess what they share, or move a coding."""
    groups = [term.group for term in formula.random]
    groups += [t.group or Product() for t in formula.errors if isinstance(t, Correlation)]
    for group in groups:
        if not any(factor.name == units for factor in group.expressions()):
            raise MixtestError(
                f"With one level of {units}, the table does not show whether others would share "
                f"{group.label}. Give at least two."
            )
    study, larger = (
        study_of(pd.concat([frame.assign(**{units: j}) for j in range(count)], ignore_index=True))
        for count in (2, 3)
    )
    first, second = (
        np.hstack([full.fixed.matrix, full.offset[:, None], *(p.values for p in full.random)])
        for full in (study.hypothesis.full, larger.hypothesis.full)
    )
    if first.shape[1] != second.shape[1] or not np.allclose(
        first, second[: len(first)], atol=1e-12
    ):
        raise MixtestError(
            f"The columns of {formula.label} depend on the number of rows, as those of scale() and "
            f"poly() do. Give at least two levels of {units}, or compute the columns yourself."
        )
    return study
