"""Pandas' own types in a Parquet file."""

import subprocess
import sys

import pandas as pd
import pytest

from tests.readers.samples import TABLE

pytestmark = pytest.mark.filterwarnings("error::mixtest.MixtestWarning")


def test_pandas_own_types_in_a_new_process(tmp_path):
    pytest.importorskip("pyarrow")
    months = pd.period_range("2024-01", periods=1, freq="M")
    days = pd.array(TABLE["date"].dt.date[:1], dtype="date32[pyarrow]")
    pd.DataFrame({"month": months, "day": days}).to_parquet(tmp_path / "a")
    code = "import sys, mixtest; print(*mixtest.read_table(sys.argv[1]).iloc[0])"
    shown = subprocess.check_output([sys.executable, "-c", code, tmp_path / "a"], text=True)
    assert shown.strip() == "2024-01 2024-01-03 00:00:00"
