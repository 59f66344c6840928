"""The names of a table's columns, whatever its format."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, listing, suggestion, warn
from mixtest.readers.options import Options

ROW_NAMES = "rowname"


def counts_rows(labels: Sequence[object] | np.ndarray | pd.Index) -> bool:
    """Whether row names only count the rows, from 1 as in R or from 0 as in pandas."""
    return any(
        all(str(label).strip() == str(number) for number, label in enumerate(labels, start))
        for start in (0, 1)
    )


def distinct(names: list[str]) -> list[str]:
    """Number every copy of a repeated name, so that a formula cannot pick one by chance."""
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if not repeated:
        return names
    warn(f"Several columns share a name, and now end in _1, _2 and so on: {listing(repeated)}.")
    taken, result = set(names), []
    for name in names:
        if name in repeated:
            choices = (f"{name}_{number}" for number in range(1, 2 * len(names) + 1))
            name = next(choice for choice in choices if choice not in taken)
            taken.add(name)
        result.append(name)
    return result


def check_named_columns(names: Collection[str], options: Options) -> None:
    """Refuse `text` or `numeric` for a column that the file does not have."""
    for name in (*options.text, *options.numeric):
        if name not in names:
            raise MixtestError(f"The file has no column {name!r}. {suggestion(name, names)}")
