"""Data that may not be committed. A test that needs it is skipped where it is absent."""

from pathlib import Path

import pandas as pd
import pytest

OUTSIDE = Path(__file__).resolve().parents[2] / "shared" / "data" / "outside"


def outside_path(file):
    path = OUTSIDE / file
    if not path.is_file():
        pytest.skip(f"{file} is not distributed with mixtest")
    return path


def outside(name):
    return pd.read_csv(outside_path(f"{name}.csv"))
