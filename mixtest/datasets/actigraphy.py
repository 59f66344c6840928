"""Simulated activity counts of twins, and the preparation of such counts for a scan."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, check_choice, warn
from mixtest.matrices.data.frames import as_frame
from mixtest.matrices.data.measurements import measurements
from mixtest.workers import Run, Seed

_MINUTES = 1440
_MINUTE_NAME = re.compile(r"minute_\d+")
# A day's log count rises by _RISE over its quantiles, and the genetic effect fades in over _RAMP.
# Genes are cut at 3.5 standard deviations, so they never reverse that rise, and stay in range.
_RISE, _RAMP, _GENES = 6.0, 0.08, 0.13
_FAULTY_DAYS = 0.01


def simulate_actigraphy(
    pairs: int = 150, *, genetic_range: tuple[float, float] | None = (0.4, 0.7), rng: Seed = None
) -> pd.DataFrame:
    """Simulated counts of activity per minute, for twins who wear a device for 7 to 14 days.

    Half of the pairs are monozygotic. Genes move only the quantiles of a day's counts that lie in
    `genetic_range`. Each person and each day has a level of its own; twins share no environment.
    Men are more active at low quantiles, older people less so at high ones, weekends are quieter
    throughout, and BMI has no effect. On 1% of days the device miscounts, which makes outliers.

    Args:
        pairs: The number of twin pairs.
        genetic_range: The quantiles between which genes act, or None for no genetic effect.
        rng: A seed or a NumPy generator.

    Returns:
        A row per day: `pair, twin, zygosity, gender, age, bmi, day, weekend`, and the counts
        `minute_0001` to `minute_1440`.

    Examples:
        >>> import mixtest as mt
        >>> counts = mt.datasets.simulate_actigraphy(10, rng=1)
        >>> counts.pair.nunique(), counts.filter(like="minute_").shape[1]
        (10, 1440)
    """
    pairs = limits.check_count("pairs", pairs, most=5_000, least=2)
    low, high = _range(genetic_range)
    generator = Run.start(rng).generator()
    days, genes, own = _days(generator, pairs)
    count = len(days)
    quantile = (np.arange(_MINUTES) + generator.random((count, _MINUTES))) / _MINUTES
    reach = np.clip(np.minimum(quantile - low, high - quantile) / _RAMP, 0, 1)
    faulty = (generator.random(count) < _FAULTY_DAYS) * generator.choice([-1.0, 1.0], count)
    male, older = (days.gender == "male").to_numpy(), days.age.to_numpy() - 22
    level = 2 + own + 0.1 * generator.standard_normal(count) + faulty + 0.06 * male
    level -= 0.04 * days.weekend.to_numpy()
    rise = _RISE - 0.06 * male - 0.008 * older
    ordered = np.exp(level[:, None] + rise[:, None] * quantile + genes[:, None] * reach)
    # The quietest minutes fall around 3 in the morning, give or take an hour and a half.
    minutes = np.arange(_MINUTES)
    bustle = generator.normal(-np.cos(2 * np.pi * (minutes - 180) / _MINUTES), 0.4)
    ranks = bustle.argsort().argsort()[
        (minutes + generator.integers(-90, 91, (count, 1))) % _MINUTES
    ]
    counts = np.take_along_axis(ordered.round().astype(np.int32), ranks, axis=1)
    return days.join(pd.DataFrame(counts, columns=[f"minute_{at + 1:04}" for at in minutes]))


def activity_quantiles(
    data: Any,
    *,
    minutes: Iterable[Any] | None = None,
    count: int = 144,
    scale: float = 9250,
    outliers: str | None = "iqr",
) -> pd.DataFrame:
    """Turn each day's counts into quantiles of `log(scale * count + 1)`, as Zhang et al. do.

    Of a day's m minutes, quantile j is the one of rank `floor(m j / count)`, counted from 1. A day
    with a missing minute gets no quantiles, since the minutes that are left may not be typical.

    Args:
        data: A table with a row per day.
        minutes: The names of the counts' columns; by default `minute_` and a number.
        count: The number of quantiles.
        scale: What the counts are multiplied by before the logarithm.
        outliers: Which values of each quantile become missing. `"iqr"`: those more than 1.5
            interquartile ranges outside the quartiles. `"sd"`: those more than 3 standard
            deviations from the median. None: no value.

    Returns:
        The other columns of `data`, and then the quantiles, such as `q001` to `q144`.

    Examples:
        >>> import mixtest as mt
        >>> day = {"id": [7], "minute_1": [9], "minute_2": [0], "minute_3": [99], "minute_4": [0]}
        >>> mt.datasets.activity_quantiles(day, count=2, scale=1).round(3)
           id   q1     q2
        0   7  0.0  4.605
    """
    frame = as_frame(data)
    if outliers is not None:
        check_choice("outliers", outliers, ("iqr", "sd"))
    if minutes is None:
        minutes = [name for name in frame.columns if _MINUTE_NAME.fullmatch(str(name))]
        if not minutes:
            raise MixtestError("No column is named like minute_1. List the counts in minutes=.")
    names, counts = measurements(frame, minutes, "minutes")
    count = limits.check_count("count", count, len(names))
    scale = limits.check_number("scale", scale)
    if (counts < 0).any():
        row, column = np.argwhere(counts < 0)[0]
        raise MixtestError(
            f"{names[column]} is {counts[row, column]:g} in row {frame.index[row]}, but a count "
            "cannot be negative. Set codes for missing values to missing."
        )
    labels = [f"q{j:0{len(str(count))}}" for j in range(1, count + 1)]
    others = frame.drop(columns=names)
    if taken := [label for label in labels if label in others]:
        raise MixtestError(f"The data already has a column {taken[0]!r}. Rename it.")
    ordered = np.sort(counts, axis=1)
    values = np.log1p(scale * ordered[:, len(names) * np.arange(1, count + 1) // count - 1])
    complete = ~np.isnan(ordered[:, -1])
    if not complete.any():
        raise MixtestError("No day has a count in every minute. Fill in or leave out some minutes.")
    if not complete.all():
        values[~complete] = np.nan
        warn(f"{(~complete).sum()} of {len(frame)} days have missing minutes, and no quantiles.")
    if outliers is not None and complete.sum() > 1:
        lower, upper = _fences(values[complete], outliers)
        values[(values < lower) | (values > upper)] = np.nan
    return pd.concat([others, pd.DataFrame(values, frame.index, labels)], axis=1)


def _fences(values: np.ndarray, rule: str) -> tuple[np.ndarray, np.ndarray]:
    if rule == "iqr":
        first, third = np.quantile(values, [0.25, 0.75], axis=0)
        return first - 1.5 * (third - first), third + 1.5 * (third - first)
    median, spread = np.median(values, axis=0), values.std(axis=0, ddof=1)
    return median - 3 * spread, median + 3 * spread


def _range(given: Any) -> tuple[float, float]:
    try:
        low, high = (0, 0) if given is None else map(float, given)
    except (TypeError, ValueError):
        low = high = np.nan
    if given is not None and not 0 <= low < high <= 1:
        raise MixtestError(
            f"genetic_range must be two rising numbers from 0 to 1, or None, not {given!r}."
        )
    return low, high


def _days(
    generator: np.random.Generator, pairs: int
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """The table of days, and in each its person's genetic effect and own level."""
    identical = np.arange(pairs) % 2 == 0
    shared, apart = generator.standard_normal((pairs, 1)), generator.standard_normal((pairs, 2))
    genes = np.where(identical[:, None], shared, (shared + apart) / np.sqrt(2)).clip(-3.5, 3.5)
    male = generator.random((pairs, 2)) < 0.5
    male[identical, 1] = male[identical, 0]
    worn = generator.integers(7, 15, 2 * pairs)
    person = np.repeat(np.arange(2 * pairs), worn)
    pair, day = person // 2, np.arange(len(person)) - (np.cumsum(worn) - worn)[person]
    columns = {
        "pair": pd.Categorical(pair + 1),
        "twin": pd.Categorical(person % 2 + 1),
        "zygosity": pd.Categorical(np.where(identical, "MZ", "DZ")[pair]),
        "gender": pd.Categorical(np.where(male.ravel(), "male", "female")[person]),
        "age": generator.integers(14, 31, pairs)[pair],
        "bmi": generator.normal(23, 3, 2 * pairs).round(1)[person],
        "day": day + 1,
        "weekend": ((day + generator.integers(7, size=pairs)[pair]) % 7 >= 5).astype(int),
    }
    own = 0.06 * generator.standard_normal(2 * pairs)
    return pd.DataFrame(columns), _GENES * genes.ravel()[person], own[person]
