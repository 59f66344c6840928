"""A scan's folder: resuming, refusing another scan, and text for spreadsheets."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from mixtest.scans.markers.blocks import Block, MarkerTest
from mixtest.scans.markers.folder import ScanFolder
from tests.scans.markers.study import FORMULA, relationship, scan, study

KILLED = """
import os, sys
from tests.scans.markers.study import scan, study

renamed, replace = [], os.replace

def die_at_the_third_block(source, target):
    if not str(target).startswith(sys.argv[1]):  # Numba renames its cache files too
        return replace(source, target)
    if len(renamed) == 3:
        os._exit(9)
    renamed.append(replace(source, target))

os.replace = die_at_the_third_block
scan(*study(20), out=sys.argv[1], block_size=4)
"""


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.fixture
def computed(monkeypatch):
    blocks, original = [], MarkerTest.block
    monkeypatch.setattr(MarkerTest, "block", lambda *task: blocks.append(1) or original(*task))
    return blocks


def test_a_killed_scan_resumes_where_it_stopped(tmp_path, computed, request):
    command = [sys.executable, "-c", KILLED, str(tmp_path)]
    assert subprocess.run(command, cwd=request.config.rootpath, check=False).returncode == 9
    assert len(list(tmp_path.glob("blocks/*.npz"))) == 2
    resumed = scan(*study(20), out=tmp_path, rng=None)
    assert len(computed) == 3
    whole = scan(*study(20), block_size=4)
    pd.testing.assert_frame_equal(resumed.table, whole.table, check_exact=True)


def test_only_a_damaged_block_is_computed_again(tmp_path, computed):
    first = scan(*study(), out=tmp_path, block_size=2, rng=None)
    block = tmp_path / "blocks" / "000001.npz"
    block.write_bytes(block.read_bytes()[:100])
    again = scan(*study(), out=tmp_path, rng=None)
    assert len(computed) == 3 + 1
    pd.testing.assert_frame_equal(again.table, first.table, check_exact=True)
    block.write_bytes(block.with_stem("000000").read_bytes())
    with pytest.raises(mt.MixtestError, match="another scan or place"):
        scan(*study(), out=tmp_path, rng=None)


def test_any_damage_to_a_block_is_noticed_or_harmless(tmp_path):
    folder = ScanFolder.open(tmp_path, {"data": "", "context": []}, {"seed": 1, "block_size": 2})
    numbers = np.arange(6.0).reshape(3, 2)
    folder.write(0, Block(*numbers, ["", "Too rare."]))
    file = tmp_path / "blocks" / "000000.npz"
    whole = file.read_bytes()
    assert folder.read(0, 2).note == ["", "Too rare."]
    assert folder.read(0, 3) is None
    for place, byte in enumerate(whole):
        flipped = (bytes([byte ^ bits]) + whole[place + 1 :] for bits in (1, 128))
        for rest in (b"", *flipped):
            file.write_bytes(whole[:place] + rest)
            if (block := folder.read(0, 2)) is not None:
                assert np.array_equal([block.statistic, block.p_value, block.p_error], numbers)
                assert block.note == ["", "Too rare."]


def test_a_changed_block_size_is_damage_but_no_checksum_is_not(tmp_path, computed):
    first = scan(*study(), out=tmp_path, block_size=2)
    manifest = json.loads((tmp_path / "scan.json").read_text())
    (tmp_path / "scan.json").write_text(json.dumps(manifest | {"block_size": 3}))
    with pytest.raises(mt.MixtestError, match=r"scan\.json is damaged"):
        scan(*study(), out=tmp_path)
    del manifest["checksum"]
    (tmp_path / "scan.json").write_text(json.dumps(manifest))
    assert scan(*study(), out=tmp_path).table.equals(first.table)
    assert len(computed) == 3


def test_another_scans_folder_is_refused_and_left_alone(tmp_path):
    people, dosages = study()
    scan(people, dosages, out=tmp_path)
    before, flipped = contents(tmp_path), dosages.copy()
    flipped.iloc[300, 3] = (flipped.iloc[300, 3] + 1) % 3
    cases = [
        (people, dosages, {"rng": 2}, "another seed"),
        (people, dosages, {"formula": FORMULA.replace(" + bmi", "")}, "another model"),
        (people, dosages, {"min_count": 9}, "other options"),
        (people.assign(logsbp=people.logsbp + 1e-9 * people.age), dosages, {}, "other data"),
        (people.assign(family=np.roll(people.family, 1) // 2), dosages, {}, "other data"),
        (people, dosages.set_axis(dosages.index[::-1]), {}, "other data"),
        (people, flipped, {}, "other markers"),
        (people, dosages.add_prefix("r"), {}, "other markers"),
    ]
    for data, markers, options, message in cases:
        with pytest.raises(mt.MixtestError, match=message):
            scan(data, markers, out=tmp_path, **options)
    assert contents(tmp_path) == before


def test_another_kinship_matrix_is_other_data(tmp_path):
    people, dosages = study()
    formula, kinship = "logsbp ~ marker + (1 | gr(person, cov=K))", relationship(people)
    for _ in range(2):
        scan(people, dosages, formula, out=tmp_path, context={"K": kinship})
    with pytest.raises(mt.MixtestError, match="other data"):
        scan(people, dosages, formula, out=tmp_path, context={"K": kinship.replace(0.5, 0.4)})


def test_other_files_and_other_versions_are_refused(tmp_path):
    (tmp_path / "table.csv").write_text("mine")
    with pytest.raises(mt.MixtestError, match="holds other files"):
        scan(*study(), out=tmp_path)
    with pytest.raises(mt.MixtestError, match="Cannot keep the scan"):
        scan(*study(), out=tmp_path / "table.csv")
    (tmp_path / "scan.json").write_text(json.dumps({"format": "mixtest marker scan", "version": 3}))
    with pytest.raises(mt.MixtestError, match="format version 3"):
        scan(*study(), out=tmp_path)
    assert (tmp_path / "table.csv").read_text() == "mine"


def test_a_name_like_a_formula_stays_text_in_a_spreadsheet(tmp_path):
    people, dosages = study()
    found = scan(people, dosages.rename(columns={"snp2": "=1+1"}), out=tmp_path / "new")
    saved = pd.read_csv(tmp_path / "new" / "table.csv")
    assert (found.table.marker[1], saved.marker[1]) == ("=1+1", "'=1+1")
    np.testing.assert_allclose(saved.p_value, found.table.p_value, rtol=1e-12)
