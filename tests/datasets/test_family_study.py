"""The simulated family study: its inheritance, and its PLINK file."""

import numpy as np
import pandas as pd
import pytest
from bed_reader import open_bed

import mixtest as mt
from tests.scans.markers.study import PLAIN, SIZE, scan, study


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
