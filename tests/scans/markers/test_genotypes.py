"""Sources of genotypes, the matching of people, and what a scan refuses."""

import os

import numpy as np
import pandas as pd
import polars as pl
import pytest
from bed_reader import open_bed, to_bed

import mixtest as mt
from mixtest.scans.markers.blocks import MarkerTest
from tests.scans.markers.study import DROP, FORMULA, SIZE, assert_same, scan, study, usual

PLAIN = "logsbp ~ marker + age"


def write_bed(path, dosages, ids=None):
    ids = dosages.index if ids is None else ids
    to_bed(path, dosages.to_numpy(copy=True), {"iid": list(ids), "sid": list(dosages.columns)})
    return path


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


def test_the_simulators_file_holds_its_dosages(tmp_path):
    options = {**SIZE, "missing": 0.05, "rng": 2}
    people, dosages = mt.datasets.simulate_family_study(50, **options)
    again, path = mt.datasets.simulate_family_study(50, bed=tmp_path / "a.bed", **options)
    pd.testing.assert_frame_equal(people, again)
    np.testing.assert_array_equal(open_bed(path).read(), dosages)
    assert dosages.isna().to_numpy().mean() == pytest.approx(0.05, abs=0.005)
    table = scan(people, path, PLAIN).table
    assert table.marker.tolist() == list(dosages)
    assert table.chromosome.tolist() == open_bed(path).chromosome.tolist()
    assert table.position.tolist() == open_bed(path).bp_position.tolist()
    with pytest.raises(mt.MixtestError, match="exists already"):
        mt.datasets.simulate_family_study(50, bed=path, **options)


def test_simulated_children_inherit_from_their_parents():
    people, dosages = study(200)
    children = people.dropna()
    father, mother, child = (
        dosages.loc[children[who]].to_numpy() for who in ("father", "mother", "person")
    )
    assert (child >= father // 2 + mother // 2).all()
    assert (child <= (father + 1) // 2 + (mother + 1) // 2).all()
    assert np.mean(child - (father + mother) / 2) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("kind", [int, float, str, "category"])
def test_numbers_match_the_text_of_a_fam_file(tmp_path, kind):
    people, dosages = study()
    numbers = np.arange(len(people)) + 7
    path = write_bed(
        tmp_path / "a.bed", dosages, [f"{n:{'' if kind is str else '05'}}" for n in numbers]
    )
    found = scan(people.assign(person=pd.Series(numbers).astype(kind)), path, PLAIN)
    assert_same(found.table, scan(people, dosages, PLAIN).table)


def test_unmatched_people_are_counted_and_left_out():
    people, dosages = study()
    gaps = people.assign(bmi=people.bmi.mask(people.index == 50))
    with pytest.warns(mt.MixtestWarning, match="10 of the data's 596 rows.* 5 genotyped"):
        found = scan(gaps[5:], dosages[:-10])
    assert found.unmatched == {"data": 10, "markers": 5}
    assert (found.table.n_obs == 585).all()
    kept = people[5:-10].drop(50)
    assert_same(found.table, scan(kept, dosages.loc[kept.person]).table)


def test_markers_that_cannot_be_tested_get_a_note():
    people, dosages = study()
    rare = (np.arange(len(people)) < 4).astype(float)
    odd = dosages.assign(snp1=1, snp2=np.nan, snp3=rare, snp4=2 - rare)
    odd.iloc[:60, 4] = np.nan
    table = scan(people, odd).table
    assert table.p_value.notna().tolist() == [False] * 4 + [True] * 2
    assert table.statistic.notna().tolist() == table.p_value.notna().tolist()
    words = ["constant", "Every genotype is missing", "minor count is 4", "is 4", "10% of geno"]
    assert all(word in note for word, note in zip(words, table.note, strict=False))
    assert_same(table[5:], usual().table[5:])
    assert scan(people, odd.snp3, min_count=4).table.p_value.notna().all()
    assert scan(people, odd.snp1).table.p_value.isna().all()


@pytest.mark.parametrize(
    ("terms", "drop", "message"),
    [
        ("age", "age", "must use the name marker"),
        ("I(marker ** 2)", None, "cannot use I"),
        ("C(marker)", None, "cannot use C"),
        ("s(marker)", None, "cannot use s"),
        ("marker + (marker | family)", "marker", "cannot use"),
        ("marker + offset(marker)", "marker", "cannot use offset"),
        ("s(age, by=marker) + s(bmi, by=marker)", None, "at most one smooth"),
        ("sex * marker + s(age, by=marker)", "sex:marker", "cannot stay in the null"),
        ("marker + age", "marker + age", "age has none"),
        ("s(age) + s(age, by=marker) + marker:bmi", None, "needs the term bmi"),
    ],
)
def test_formulas_that_are_refused(terms, drop, message):
    with pytest.raises(mt.MixtestError, match=message):
        scan(*study(), f"logsbp ~ {terms}", drop=drop)


def test_people_and_dosages_that_are_refused():
    people, dosages = study()
    cases = [
        (pd.concat([people, people[:1]]), dosages, {}, "'person' has duplicate ids: p1"),
        (people, pd.concat([dosages, dosages[:1]]), {}, "markers has duplicate ids: p1"),
        (people.assign(person=people.person + "x"), dosages, {}, "No id .* matches"),
        (people, dosages, {"id": "Person"}, "Did you mean 'person'"),
        (people, dosages, {"id": None}, "another index"),
        (people.assign(person=people.index + 1), dosages.reset_index(drop=True), {}, "numbered"),
        (people, dosages.to_numpy().T, {}, "has 6 rows and the data 601"),
        (people, dosages.replace(2, -9), {}, "snp. has the value -9"),
        (people, dosages.assign(snp2="AG"), {}, "only dosages"),
        (people, dosages.iloc[:, :0], {}, "a column for each marker"),
        (people, dosages, {"block_size": 0}, "block_size"),
    ]
    for data, markers, options, message in cases:
        with pytest.raises(mt.MixtestError, match=message):
            scan(data, markers, **options)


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


def test_what_a_reader_must_know_is_warned():
    people, dosages = study()
    with pytest.warns(mt.MixtestWarning, match="which allele is counted"):
        scan(people, dosages, f"logsbp ~ {DROP}")
    with pytest.warns(mt.MixtestWarning, match="not normal"):
        scan(people.assign(logsbp=np.exp(8 * people.logsbp)), dosages, FORMULA)
