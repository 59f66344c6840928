"""A scan's folder: resuming, refusing another scan, and text for spreadsheets."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from mixtest.scans.markers.blocks import Block, MarkerTest
from mixtest.scans.markers.folder import ScanFolder
from tests.released import interface
from tests.scans.markers.study import FORMULA, assert_same, relationship, scan, study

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


def as_version_1(folder):
    """As the first format had it, with the digest of a machine that rounds otherwise."""
    manifest = json.loads((folder / "scan.json").read_text()) | {"version": 1, "data": "0" * 64}
    kept = {key: value for key, value in manifest.items() if key not in ("context", "checksum")}
    (folder / "scan.json").write_text(json.dumps(kept))


@pytest.fixture(params=interface.SCANS)
def released(request, tmp_path):
    """The name of a scan, and a copy of the folder that the released version wrote for it."""
    return request.param, shutil.copytree(interface.FILES / request.param, tmp_path / "scan")


@pytest.mark.parametrize("lost", [[], [1], [0, 2]])
def test_version_1_resumes_with_another_digest(released, lost, computed):
    name, folder = released
    stored = pd.read_csv(folder / "table.csv")
    as_version_1(folder)
    for index in lost:
        (folder / "blocks" / f"{index:06d}.npz").unlink()
    manifest = (folder / "scan.json").read_bytes()
    for _ in range(2):
        assert_same(interface.scan(name, out=folder).table, stored, 1e-4)
        assert len(computed) == len(lost)
    assert (folder / "scan.json").read_bytes() == manifest


@pytest.mark.filterwarnings("ignore:Unmatched people")
@pytest.mark.parametrize("another_digest", [False, True])
def test_version_1_refuses_other_data(released, another_digest):
    (name, folder), people = released, interface.study()[0]
    if another_digest:
        as_version_1(folder)
    before, one = contents(folder), people.index == 7
    for changed in (
        people.assign(logsbp=people.logsbp + 1e-3 * one),
        people.assign(age=people.age + one),
        people.assign(person=people.person.to_numpy()[np.r_[-1, 1 : len(people) - 1, 0]]),
        people[~one],
    ):
        with pytest.raises(mt.MixtestError, match="other data"):
            interface.scan(name, changed, out=folder)
    assert contents(folder) == before


def test_version_1_with_another_digest_needs_a_finished_marker(released):
    name, folder = released
    as_version_1(folder)
    shutil.rmtree(folder / "blocks")
    with pytest.raises(mt.MixtestError, match="other data"):
        interface.scan(name, out=folder)


def test_version_1_tests_only_some_common_markers_again(tmp_path, monkeypatch):
    first = scan(*study(400), "logsbp ~ marker", out=tmp_path, block_size=150)
    as_version_1(tmp_path)
    tested, original = [], MarkerTest.statistics
    monkeypatch.setattr(MarkerTest, "statistics", lambda *task: tested.append(1) or original(*task))
    assert scan(*study(400), "logsbp ~ marker", out=tmp_path).table.equals(first.table)
    assert 50 < len(tested) < 150


def rare_study():
    """The first two people differ at one marker of 600 only, the last."""
    rng = np.random.default_rng(1)
    people = pd.DataFrame({"person": np.arange(1, 501), "y": rng.normal(size=500)})
    dosages = pd.DataFrame(1.0 * (rng.random((500, 600)) < 0.02), people.person)
    dosages.iloc[:2] = 0.0
    dosages.iloc[0, -1] = 1.0
    return people, people.assign(person=np.r_[2, 1, 3:501]), dosages


def test_version_1_notices_swapped_people_among_rare_markers(tmp_path):
    people, swapped, dosages = rare_study()
    scan(people, dosages, "y ~ marker", out=tmp_path)
    as_version_1(tmp_path)
    with pytest.raises(mt.MixtestError, match="other data"):
        scan(swapped, dosages, "y ~ marker", out=tmp_path)


def test_version_1_trusts_its_digest_no_more_once_other_data_may_have_added_blocks(
    tmp_path, monkeypatch
):
    people, swapped, dosages = rare_study()
    scan(people, dosages, "y ~ marker", out=tmp_path, block_size=300)
    as_version_1(tmp_path)
    (tmp_path / "blocks" / "000001.npz").unlink()
    found = scan(swapped, dosages, "y ~ marker", out=tmp_path)  # the first block is theirs too
    assert_same(found.table, scan(swapped, dosages, "y ~ marker").table)
    monkeypatch.setattr("mixtest.verbs.scan_markers.version_1_digest", lambda *_: "0" * 64)
    with pytest.raises(mt.MixtestError, match="other data"):
        scan(people, dosages, "y ~ marker", out=tmp_path)


def test_version_1_notices_other_knots_that_change_only_the_p_values(tmp_path):
    people, dosages = study()
    formula = "logsbp ~ s(age, k=4) + s(age, by=marker, knots=v)"
    few, many = {"v": [45]}, {"v": [30, 40, 50, 60]}
    first, second = (scan(people, dosages, formula, context=one).table for one in (few, many))
    alike = dosages.loc[:, np.isclose(first.statistic, second.statistic, 1e-9)]
    scan(people, alike, formula, out=tmp_path, context=few)
    as_version_1(tmp_path)
    with pytest.raises(mt.MixtestError, match="other data"):
        scan(people, alike, formula, out=tmp_path, context=many)
