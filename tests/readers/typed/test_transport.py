"""SAS transport files, whole, joined and cut short."""

import re

import numpy as np
import pandas as pd
import pytest

from mixtest import MixtestError, MixtestWarning
from mixtest.readers import read_table
from tests.readers.samples import TABLE, assert_same, read, readstat

pytestmark = pytest.mark.filterwarnings("error::mixtest.MixtestWarning")


def test_sas_transport_keeps_zeros_and_text(tmp_path):
    table = TABLE.drop(columns="date")
    readstat("write_xport", file_format_version=5)(table, tmp_path / "table.xpt")
    assert_same(read_table(tmp_path / "table.xpt"), table)


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("width", [1, 8, 24, 72, 100])
def test_a_transport_file_keeps_every_row(saved, version, width):
    for rows in range(1, 12):
        table = pd.DataFrame({"y": np.arange(rows), "note": ["x" * width] + [None] * (rows - 1)})
        assert_same(read(saved("xport", table, file_format_version=version)), table)


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_of_several_data_sets(saved, version):
    first, second = (
        saved("xport", {name: [1.5, 2.5]}, table_name=name, file_format_version=version)
        for name in ("DM", "VS")
    )
    both = first + second[240:]  # without the second's library header
    with pytest.raises(MixtestError, match="several data sets: DM, VS"):
        read(both)
    assert read(both, sheet=1).to_dict("list") == {"DM": [1.5, 2.5]}
    assert read(both, sheet="VS").to_dict("list") == {"VS": [1.5, 2.5]}


def test_a_wide_transport_file(saved):
    table = pd.DataFrame(np.arange(1200).reshape(2, 600)).add_prefix("measurement")
    assert_same(read(saved("xport", table, file_format_version=8)), table)


def test_a_transport_file_that_is_cut_short(saved):
    content = saved("xport", dict.fromkeys("abc", np.arange(1.0, 21)))
    with pytest.raises(MixtestError, match="cut short"):
        read(content[:-80])
    with pytest.warns(MixtestWarning, match="cut short"):
        assert len(read(content[:-24])) == 19


def test_names_that_a_transport_file_cut_to_the_same_letters(saved):
    content = saved("xport", {f"respons{n}": [n] for n in (1, 2, 3)}, file_format_version=5)
    content = re.sub(rb"respons\d", b"response", content)
    with pytest.warns(MixtestWarning, match="share a name"):
        assert read(content).iloc[0].to_dict() == {f"response_{n}": n for n in (1, 2, 3)}
