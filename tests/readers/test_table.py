"""Formats other than text, and compression."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import tarfile
import zipfile

import pandas as pd
import pytest

from mixtest import MixtestError, MixtestWarning
from mixtest.readers import read_table
from tests.readers.samples import CLEAN, FILES, TABLE, assert_same, read

pytestmark = pytest.mark.filterwarnings("error::mixtest.MixtestWarning")


def readstat(writer, **options):
    return lambda table, path: getattr(pytest.importorskip("pyreadstat"), writer)(
        table, str(path), **options
    )


WRITERS = {
    "xlsx": ("openpyxl", lambda table, path: table.to_excel(path, startrow=2, startcol=1)),
    "parquet": ("pyarrow", lambda table, path: table.set_index("id").to_parquet(path)),
    "feather": ("pyarrow", pd.DataFrame.to_feather),
    "dta": ("pandas", lambda table, path: table.to_stata(path, write_index=False, version=118)),
    "old.dta": ("pandas", lambda table, path: table.to_stata(path, write_index=False)),
    "sav": ("pyreadstat", readstat("write_sav")),
    "zsav": ("pyreadstat", readstat("write_sav", compress=True)),
}


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in {**members, "__MACOSX/._a": "junk"}.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(content):
    buffer, entry = io.BytesIO(), tarfile.TarInfo("a.csv")
    entry.size = len(content)
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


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
    "pack", [gzip.compress, bz2.compress, lzma.compress, tarred, lambda text: zipped(a=text)]
)
def test_compression(pack):
    packed = pack(CLEAN.encode())
    assert_same(read(packed))
    with pytest.raises(MixtestError, match="Cannot read"):
        read(packed[:40])


def test_pandas_own_types_in_a_new_process(tmp_path):
    pytest.importorskip("pyarrow")
    months = pd.period_range("2024-01", periods=1, freq="M")
    days = pd.array(TABLE["date"].dt.date[:1], dtype="date32[pyarrow]")
    pd.DataFrame({"month": months, "day": days}).to_parquet(tmp_path / "a")
    code = "import sys, mixtest; print(*mixtest.read_table(sys.argv[1]).iloc[0])"
    shown = subprocess.check_output([sys.executable, "-c", code, tmp_path / "a"], text=True)
    assert shown.strip() == "2024-01 2024-01-03 00:00:00"


def test_an_archive_of_several_files_needs_a_choice():
    content = zipped(notes="hello", visits=CLEAN)
    with pytest.raises(MixtestError, match="several files: notes, visits"):
        read(content)
    assert_same(read(content, sheet="visits"))


def test_sheets(tmp_path):
    pytest.importorskip("openpyxl")
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["A study"]}).to_excel(book, sheet_name="Read me", index=False)
        TABLE.to_excel(book, sheet_name="visits", index=False)
        mixed = pd.DataFrame({"stored": [1.234, 980], "typed": ["0,5", "1,5"]})
        mixed.to_excel(book, sheet_name="mixed", index=False)
    with pytest.warns(MixtestWarning, match="first of the sheets 'visits', 'mixed'"):
        assert_same(read_table(path))
    assert read_table(path, sheet=3).to_dict("list") == {
        "stored": [1.234, 980],
        "typed": [0.5, 1.5],
    }
    with pytest.raises(MixtestError, match="Did you mean 'visits'"):
        read_table(path, sheet="visit")


def test_sas_transport_keeps_zeros_and_text(tmp_path):
    table = TABLE.drop(columns="date")
    readstat("write_xport", file_format_version=5)(table, tmp_path / "table.xpt")
    assert_same(read_table(tmp_path / "table.xpt"), table)


@pytest.mark.parametrize("suffix", ["dta", "sav"])
def test_value_labels(suffix, tmp_path):
    path = tmp_path / f"table.{suffix}"
    table = pd.DataFrame({"arm": [2, 1, 2], "age": [30, 99, 41]})
    labels = {"arm": {1: "placebo", 2: "drug"}, "age": {99: "unknown"}}
    if suffix == "dta":
        table.to_stata(path, write_index=False, value_labels=labels)
    else:
        readstat("write_sav", variable_value_labels=labels)(table, path)
    with pytest.warns(MixtestWarning, match="'age' keeps its codes.*'unknown'"):
        assert read_table(path)["age"].tolist() == [30, 99, 41]
    found = read_table(path, missing=99)
    assert found["arm"].tolist() == ["drug", "placebo", "drug"]
    assert list(found["arm"].cat.categories) == ["placebo", "drug"]
    assert found["age"].isna().tolist() == [False, True, False]
    found = read_table(path, numeric="arm", text="age", missing=99)
    assert (found["arm"].tolist(), found["age"][0]) == ([2, 1, 2], "30")


def test_files_written_by_r():
    pytest.importorskip("rdata")
    assert_same(read_table(FILES / "visits.rds"))
    assert_same(read_table(FILES / "two.rda", sheet="visits"))
    gaps = read_table(FILES / "two.rda", sheet="gaps").set_index("rowname")
    times = [pd.Timestamp("2024-01-03"), pd.Timestamp("2024-01-03 10:00"), pd.Timedelta(days=14)]
    assert gaps.loc["first"].tolist() == [1, True, "a", "a", *times, 1.5]
    assert gaps.loc["second"].isna().all()
    with pytest.raises(MixtestError, match="several data frames: visits, gaps"):
        read_table(FILES / "two.rda")
    with pytest.raises(MixtestError, match="no data frame"):
        read_table(FILES / "vector.rds")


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
