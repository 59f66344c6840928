"""Paths, streams, compression and archives."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile

import pytest

from mixtest import MixtestError
from mixtest.readers import read_table
from tests.readers.samples import CLEAN, assert_same, read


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


@pytest.mark.filterwarnings("error::mixtest.MixtestWarning")
@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, tarred, lambda text: zipped(a=text)]
)
def test_compression(pack):
    packed = pack(CLEAN.encode())
    assert_same(read(packed))
    with pytest.raises(MixtestError, match="Cannot read"):
        read(packed[:40])


@pytest.mark.filterwarnings("error::mixtest.MixtestWarning")
def test_an_archive_of_several_files_needs_a_choice():
    content = zipped(notes="hello", visits=CLEAN)
    with pytest.raises(MixtestError, match="several files: notes, visits"):
        read(content)
    assert_same(read(content, sheet="visits"))


@pytest.mark.filterwarnings("error")
def test_sources(tmp_path, monkeypatch):
    path = tmp_path / "données (copy).CSV"
    path.write_text(CLEAN, encoding="utf-8")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    for source in (path, str(path), io.StringIO(CLEAN), "-"):
        assert_same(read_table(source))
    for source, message in [(tmp_path / "x", "no file"), (tmp_path, "Cannot read"), (3, "a path")]:
        with pytest.raises(MixtestError, match=message):
            read_table(source)
