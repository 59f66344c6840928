"""The data sets by name."""

from pathlib import Path

import pandas as pd

from mixtest.datasets.actg import read_actg
from mixtest.errors import MixtestError, suggestion

# Each data set, with its columns that hold labels.
_CATEGORIES = {
    "actg193a": ("id", "treatment", "sex"),
    "australian_twins": ("pair", "twin", "zygosity", "sexes", "cohort"),
    "cbpp": ("herd", "period"),
    "dyestuff": ("Batch",),
    "dyestuff2": ("Batch",),
    "grouseticks": ("INDEX", "BROOD", "YEAR", "LOCATION"),
    "macs": ("id",),
    "mcycle": (),
    "orthodont": ("Subject", "Sex"),
    "pastes": ("batch", "cask", "sample"),
    "penicillin": ("plate", "sample"),
    "sleepstudy": ("Subject",),
    "toenail": ("patientID", "outcome", "treatment"),
    "twinbmi": ("tvparnr", "gender", "zyg", "id", "num"),
}


def names() -> list[str]:
    """The names that `load` takes, in alphabetical order.

    Examples:
        >>> import mixtest as mt
        >>> mt.datasets.names()
        ['actg193a', 'australian_twins', 'cbpp', 'dyestuff', ..., 'twinbmi']
    """
    return sorted(_CATEGORIES)


def load(name: str) -> pd.DataFrame:
    """A data set, with its group columns as categories.

    All come with the package except `"actg193a"`. Its file, `cd4.dta`, is looked for in the folder
    that the environment variable `MIXTEST_DATA` names, then in the user's cache, and is else
    downloaded into that cache.

    Args:
        name: One of `names()`.

    Returns:
        A new table on every call.

    Examples:
        >>> import mixtest as mt
        >>> sleep = mt.datasets.load("sleepstudy")
        >>> sleep.shape, len(sleep["Subject"].cat.categories)
        ((180, 3), 18)
    """
    if not isinstance(name, str) or name not in _CATEGORIES:
        raise MixtestError(f"There is no data set {name!r}. {suggestion(name, names())}")
    table = read_actg() if name == "actg193a" else pd.read_csv(_folder() / f"{name}.csv")
    return table.astype(dict.fromkeys(_CATEGORIES[name], "category"))


def _folder() -> Path:
    """A wheel has the files inside the package; a checkout has them at its top level."""
    here = Path(__file__).resolve().parent
    return here / "files" if (here / "files").is_dir() else here.parents[1] / "datasets"
