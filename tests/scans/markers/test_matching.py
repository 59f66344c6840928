"""The matching of rows to genotyped people, and what it refuses."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.scans.markers.study import PLAIN, assert_same, scan, study, write_bed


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
