"""What commit 8ce0ff8 offered and stored, every later version must take."""

import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from mixtest.scans.markers.blocks import MarkerTest
from tests.released.interface import FILES, SCANS, describe, scan

RELEASED = json.loads((FILES / "interface.json").read_text())
# None still means 1, unless a pilot says otherwise: there, 1 gave a wrong power.
CORRECTED = {"power": [["residual_variance", "KEYWORD_ONLY", "1.0"]]}


@pytest.fixture(scope="module")
def today():
    return describe()


def test_every_released_call_still_binds(today):
    for name, released in RELEASED["signatures"].items():
        now = today["signatures"][name]
        assert [one for one in released if one not in now] == CORRECTED.get(name, []), name
        assert {one[0] for one in released} <= {one[0] for one in now}, name
        by_position = [one for one in released if one[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(by_position)] == by_position, name
        added = [one for one in now if one not in released and not one[1].startswith("VAR_")]
        assert all(default is not None for _, _, default in added), name


def test_every_released_table_has_exactly_its_columns(today):
    assert {name: today["columns"][name] for name in RELEASED["columns"]} == RELEASED["columns"]


@pytest.mark.parametrize("kind", ["attributes", "flags"])
def test_no_released_name_is_gone(today, kind):
    for name, released in RELEASED[kind].items():
        assert set(released) <= set(today[kind][name]), name


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("moments", {"draws": 20}),
        ("kernel", {"bandwidth": "cv", "folds": 3, "variance": "time", "link": "identity"}),
        ("kernel", {"correlation": "arma11", "rho": (0.5, 0.5)}),
    ],
)
def test_the_options_that_no_signature_shows(method, options):
    formula, data = "Reaction ~ s(Days) + (1 | Subject)", mt.datasets.load("sleepstudy")
    assert mt.fit(formula, data, method=method, rng=1, **options).converged


@pytest.mark.parametrize("name", SCANS)
def test_a_released_scan_folder_resumes_without_computing(name, tmp_path, monkeypatch):
    folder = shutil.copytree(FILES / name, tmp_path / name)
    monkeypatch.setattr(MarkerTest, "block", lambda *_: pytest.fail("a block was computed"))
    table = pd.DataFrame(scan(name, out=folder).table)
    stored = pd.read_csv(FILES / name / "table.csv")
    pd.testing.assert_frame_equal(table.iloc[:, :-1], stored.iloc[:, :-1], rtol=1e-13, atol=0)
    assert (folder / "scan.json").read_bytes() == (FILES / name / "scan.json").read_bytes()


@pytest.mark.parametrize("name", SCANS)
def test_a_released_scan_that_was_stopped_ends_as_it_would_have(name, tmp_path):
    folder = shutil.copytree(FILES / name, tmp_path / name)
    (folder / "blocks" / "000001.npz").unlink()
    table, stored = scan(name, out=folder).table, pd.read_csv(FILES / name / "table.csv")
    np.testing.assert_allclose(table.statistic, stored.statistic, rtol=1e-7)
    assert (abs(table.p_value - stored.p_value) <= 4 * stored.p_error + 1e-7).all()


def test_a_released_pickle_of_a_table_loads_and_prints():
    table = pd.read_pickle(FILES / "vctest.pickle")
    today = mt.vctest("Yield ~ (1 | Batch)", mt.datasets.load("dyestuff"), rng=1)
    assert type(table) is type(today)
    assert list(table.columns) == list(today.columns)
    assert table.statistic[0] == pytest.approx(today.statistic[0])
    assert "hypothesis: variance is zero" in repr(table)


def test_pickles_of_the_other_tables_find_their_class():
    table = mt.fit("Yield ~ (1 | Batch)", mt.datasets.load("dyestuff")).variances
    assert pickle.loads(b"cmixtest.report.narrow_table\nTable\n.") is type(table)
