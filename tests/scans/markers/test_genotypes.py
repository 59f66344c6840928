"""Sources of genotypes, and files that are broken or change."""

import os

import numpy as np
import pandas as pd
import polars as pl
import pytest

import mixtest as mt
from mixtest.scans.markers.blocks import MarkerTest
from tests.scans.markers.study import PLAIN, assert_same, scan, study, usual, write_bed


def test_every_source_gives_the_same_table(tmp_path):
    people, dosages = study(missing=0.02)
    expected, shuffled = scan(people, dosages).table, dosages.sample(frac=1, random_state=1)
    assert list(expected) == ["marker", "n_obs", "statistic", "p_value", "p_error", "note"]
    sources = [
        (dosages.to_numpy(), None),
        (np.ma.masked_equal(dosages.fillna(-9).to_numpy(int), -9), "person"),
        (dosages.reset_index(drop=True).astype("Int8"), None),
        (pl.from_pandas(shuffled.reset_index()), "person"),
        (write_bed(tmp_path / "a.bed", shuffled), "person"),
        (str(tmp_path / "a"), "person"),
    ]
    for markers, id in sources:
        assert_same(scan(people, markers, id=id, block_size=4).table, expected, 1e-9)
    assert "marker" not in people


def test_files_that_are_refused(tmp_path):
    people, dosages = study()
    path = write_bed(tmp_path / "a.bed", dosages)
    whole = path.read_bytes()
    with pytest.raises(mt.MixtestError, match="needs id="):
        scan(people, path, id=None)
    for content, message in [(whole[:-1], "cut short"), (b"text" + whole, "not a PLINK")]:
        path.write_bytes(content)
        with pytest.raises(mt.MixtestError, match=message):
            scan(people, path)
    path.with_suffix(".bim").write_text("1 snp1 0\n")
    with pytest.raises(mt.MixtestError, match="six columns"):
        scan(people, path)
    path.with_suffix(".fam").unlink()
    with pytest.raises(mt.MixtestError, match=r"no file .*a\.fam"):
        scan(people, path)


def rewrite(path, dosages):
    """The same people in another order, in a file of the same size and time."""
    before = path.stat()
    write_bed(path, dosages[::-1])
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_file_that_changes_after_the_scan(tmp_path):
    people, dosages = study()
    path = write_bed(tmp_path / "a.bed", dosages)
    found = scan(people, path)
    before = found.fit("snp2").coefficients
    rewrite(path, dosages)
    for use in (found.fit, found.plot_marker):
        with pytest.raises(mt.MixtestError, match=r"a\.bed was changed after the scan began"):
            use("snp2")
    path.unlink()
    with pytest.raises(mt.MixtestError, match=r"Cannot read .*a\.bed"):
        found.fit("snp2")
    write_bed(path, dosages)
    pd.testing.assert_frame_equal(found.fit("snp2").coefficients, before)


def test_a_file_that_changes_during_the_scan(tmp_path, monkeypatch):
    people, dosages = study()
    path, block = write_bed(tmp_path / "a.bed", dosages), MarkerTest.block
    options = {"out": tmp_path / "out", "block_size": 2}
    with monkeypatch.context() as patch:
        patch.setattr(MarkerTest, "block", lambda *task: (block(*task), rewrite(path, dosages))[0])
        with pytest.raises(mt.MixtestError, match="was changed"):
            scan(people, path, **options)
    assert_same(scan(people, write_bed(path, dosages), **options).table, usual().table)


def test_an_array_that_changes_after_the_scan():
    people, dosages = study()
    array = dosages.to_numpy(copy=True)
    found = scan(people, array, PLAIN, id=None)
    array[:, 1] = 2 - array[:, 1]
    with pytest.raises(mt.MixtestError, match="were changed"):
        found.fit(1)
