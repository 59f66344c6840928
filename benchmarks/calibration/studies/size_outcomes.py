"""The family-wise error of the scan of outcomes by restricted likelihood ratios."""

from functools import partial

import numpy as np
import pandas as pd

import mixtest as mt
from benchmarks.calibration.cells import Cell

GENES = "additive(pair, zygosity)"


def profiles(generator, rows, count, correlation):
    """Rows of normal values that are an autoregression over the outcomes."""
    values = generator.standard_normal((count, rows))
    for at in range(1, count):
        values[at] = correlation * values[at - 1] + np.sqrt(1 - correlation**2) * values[at]
    return values.T


def _table(columns, values, real=0):
    """The first `real` outcomes, which have an effect, are named apart."""
    names = [f"{'real' if at < real else 'null'}{at}" for at in range(values.shape[1])]
    return pd.DataFrame(columns).join(pd.DataFrame(values, columns=names))


def groups(generator, sizes, count=20, correlation=0.9, real=0, missing=0.0):
    """One variance alone."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    values = profiles(generator, len(group), count, correlation)
    values[:, :real] += profiles(generator, len(sizes), count, correlation)[group, :real]
    values[generator.random(values.shape) < missing] = np.nan
    return _table({"id": group, "x": generator.standard_normal(len(group))}, values, real)


def twins(generator, pairs, shared=(0.2, 0.6), count=20, correlations=(0.9, 0.9), real=0):
    """Half monozygotic pairs. The shared environment's part rises over the outcomes.

    The `correlations` are those of the shared environment and of the rest.
    """
    pair, share = np.repeat(np.arange(pairs), 2), np.linspace(*shared, count)
    draw = partial(profiles, generator, count=count)
    values = np.sqrt(share) * draw(pairs, correlation=correlations[0])[pair]
    values += np.sqrt(1 - share) * draw(2 * pairs, correlation=correlations[1])
    common, own = draw(pairs, correlation=0.9)[pair], draw(2 * pairs, correlation=0.9)
    genes = np.where(pair[:, None] % 2, common, (common + own) / np.sqrt(2))
    values[:, :real] += 1.5 * genes[:, :real]
    return _table({"pair": pair, "zygosity": np.where(pair % 2, "MZ", "DZ")}, values, real)


def nested(generator, shape, inner=(0.2, 3.0), count=20, correlations=(0.9, 0.9)):
    """Levels of a, which has no effect, levels of b inside them, and replicates."""
    a, b, _ = np.indices(shape).reshape(3, -1)
    b = a * shape[1] + b
    values = profiles(generator, len(a), count, correlations[1])
    effects = profiles(generator, b.max() + 1, count, correlations[0])[b]
    return _table({"a": a, "b": b}, values + np.sqrt(np.linspace(*inner, count)) * effects)


def visits(generator, people, count=20, correlations=(0.0, 0.9)):
    """Three to seven visits, with a random intercept and no random slope."""
    person = np.repeat(np.arange(people), generator.integers(3, 8, people))
    values = profiles(generator, len(person), count, correlations[1])
    values += (
        np.linspace(0.5, 2, count) * profiles(generator, people, count, correlations[0])[person]
    )
    return _table({"id": person, "t": generator.uniform(-1, 1, len(person))}, values)


def errors(formula, drop, data, generator):
    """The least adjusted p-value of the null outcomes, and of the windows that hold no others."""
    names = data.filter(regex="^(real|null)").columns
    scan = mt.scan_outcomes(
        formula, data, outcomes=names, drop=drop, method="rlrt", draws=999, rng=generator
    )
    windows, table = scan.windows(flagged_only=False), scan.table
    return {
        "outcomes": table.p_adjusted[table.outcome.str.startswith("null")].min(),
        "windows": windows.p_adjusted[windows["first"].str.startswith("null")].min(),
    }


ALONE = partial(errors, "~ x + (1 | id)", "(1 | id)")
ACE = partial(errors, f"~ {GENES} + (1 | pair)", GENES)
NESTED = partial(errors, "~ (1 | a) + (1 | b)", "(1 | a)")
SLOPE = partial(errors, "~ t + (1 + t || id)", "(0 + t | id)")
_DESIGNS = {
    "one variance, 50 groups of 5": (partial(groups, sizes=[5] * 50), ALONE),
    "ACE, 100 pairs": (partial(twins, pairs=100, count=12), ACE),
    "ACE, 200 pairs, 4 outcomes with genes": (partial(twins, pairs=200, count=12, real=4), ACE),
    "one variance, 6 groups of 2 to 12": (partial(groups, sizes=range(2, 13, 2), count=12), ALONE),
    "nested, 10 by 3 by 2": (partial(nested, shape=(10, 3, 2), count=10), NESTED),
    "slope, 30 people": (partial(visits, people=30, count=10), SLOPE),
    "ACE, 100 pairs, little shared environment": (
        partial(twins, pairs=100, shared=(0, 0.1), count=10),
        ACE,
    ),
    "one variance, 30 groups of 4, 15% missing": (
        partial(groups, sizes=[4] * 30, count=6, missing=0.15),
        ALONE,
    ),
}
CELLS = [Cell("size_outcomes", name, *parts) for name, parts in _DESIGNS.items()]
