"""Each level's random curve on a grid: what it adds to the population's mean."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.fitting.curves import band
from mixtest.fitting.estimates import Estimates
from mixtest.formula.smooth_calls import RandomCurve
from mixtest.inference.prediction.targets import Targets
from mixtest.matrices.data import values
from mixtest.matrices.design import Design
from mixtest.matrices.random.curves import CurveCoding


def level_curves(
    design: Design,
    estimates: Estimates,
    points: int,
    level: float,
    errors: Callable[[Targets], np.ndarray] | None,
    most: int | None = None,
) -> Iterator[pd.DataFrame]:
    """A table for each random curve, of at `most` so many levels, each over its own range.

    Without `errors` there are no bands.
    """
    for random in design.terms:
        term, coding, first = random.term, random.coding, random.components[0]
        if not (isinstance(term, RandomCurve) and isinstance(coding, CurveCoding)):
            continue
        count = min(len(first.levels), most or len(first.levels))
        width = sum(len(part.effects) for part in design.components) + design.span.rank
        limits.check_dense(
            f"The curves of {term.label}", count * points, width, "Ask for fewer points=."
        )
        chosen = np.arange(count) * len(first.levels) // count
        t = values.numbers(design.rows, term.smooth.variable, "the variable")
        ends = pd.Series(t).groupby(first.codes).agg(["min", "max"]).to_numpy()[chosen]
        grid = np.linspace(ends[:, 0], ends[:, 1], points, axis=1).ravel()
        codes = chosen.repeat(points)
        own = dict(zip(random.components, random.with_columns(coding.at(grid), codes), strict=True))
        targets = _nothing(design, len(grid))
        pairs = zip(design.random, targets.random, strict=True)
        targets = replace(targets, random=tuple(own.get(part, zero) for part, zero in pairs))
        error = errors(targets) if errors else np.full(len(grid), np.nan)
        names = np.array(first.level_names, dtype=object)[codes]
        table = band(term.smooth, names, grid, targets.predictor(estimates), error, level)
        yield table.assign(term=term.label)


def _nothing(design: Design, count: int) -> Targets:
    """Rows that are 0 in every column."""

    def zeros(width: int) -> np.ndarray:
        return np.zeros((count, width))

    rows = replace(design.rows, columns={}, positions=np.arange(count), index=pd.RangeIndex(count))
    codes = np.zeros(count, dtype=int)
    random = (replace(part, values=zeros(len(part.effects)), codes=codes) for part in design.random)
    curves = tuple(zeros(smooth.width) for smooth in design.smooths)
    return Targets(rows, np.zeros(count), zeros(design.span.rank), curves, tuple(random))
