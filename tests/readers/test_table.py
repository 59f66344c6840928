"""A format is told from its content, and a missing library is named."""

import gzip
import sys

import pandas as pd
import pytest

from mixtest import MixtestError
from mixtest.readers import read_table
from tests.readers.samples import TABLE, assert_same, read, readstat

pytestmark = pytest.mark.filterwarnings("error::mixtest.MixtestWarning")

WRITERS = {
    "xlsx": ("openpyxl", lambda table, path: table.to_excel(path, startrow=2, startcol=1)),
    "parquet": ("pyarrow", lambda table, path: table.set_index("id").to_parquet(path)),
    "feather": ("pyarrow", pd.DataFrame.to_feather),
    "dta": ("pandas", lambda table, path: table.to_stata(path, write_index=False, version=118)),
    "old.dta": ("pandas", lambda table, path: table.to_stata(path, write_index=False)),
    "sav": ("pyreadstat", readstat("write_sav")),
    "zsav": ("pyreadstat", readstat("write_sav", compress=True)),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_format_is_told_from_its_content(suffix, tmp_path):
    module, write = WRITERS[suffix]
    pytest.importorskip(module)
    path = tmp_path / f"table.{suffix}"
    write(TABLE.assign(site=TABLE["site"] + " "), path)
    assert_same(read_table(path))
    assert_same(read(gzip.compress(path.read_bytes())))
    with pytest.raises(MixtestError, match="Cannot read"):
        read(path.read_bytes()[:150])


@pytest.mark.parametrize(
    ("module", "start", "extra"),
    [
        ("xlrd", b"\xd0\xcf\x11\xe0", "excel"),
        ("pyarrow", b"PAR1\x15", "parquet"),
        ("pyreadstat", b"$FL2", "spss"),
        ("rdata", b"RDX3\n", "r"),
    ],
)
def test_a_missing_library_gives_the_install_line(module, start, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MixtestError, match=rf'pip install "mixtest\[{extra}\]"'):
        read(start)
