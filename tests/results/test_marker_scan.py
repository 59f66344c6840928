"""The scan's plots and summary, and the command."""

import io

import matplotlib
import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from mixtest.cli import main
from tests.scans.markers.study import DROP, FORMULA, SIZE, assert_same, scan, study, usual

matplotlib.use("agg")


@pytest.fixture
def plt():
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")


def test_plots_show_the_tables_values(plt):
    found = usual()
    manhattan, quantiles = found.plot().axes
    heights = -np.log10(found.table.p_value)
    np.testing.assert_allclose(manhattan.lines[0].get_ydata(), heights)
    np.testing.assert_allclose(quantiles.lines[1].get_ydata(), sorted(heights, reverse=True))
    figure, effect = plt.subplots()
    assert found.plot_marker("snp1", ax=effect) is figure
    curve = found.fit("snp1").curves().query("term == @DROP")
    np.testing.assert_allclose(effect.lines[0].get_ydata(), curve.estimate)
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in (manhattan, quantiles, effect))
    assert len(found.plot(plt.subplots()[1]).axes) == 1
    assert "6 of 6 markers tested in 601 people" in repr(found)


def test_plots_of_nothing_are_refused():
    people, dosages = study()
    constant = scan(people, dosages * 0, "logsbp ~ marker")
    calls = {
        "no markers named 'rs1'": lambda: usual().plot_marker("rs1"),
        "no smooth with by=marker": lambda: constant.plot_marker("snp1"),
        "does not vary": lambda: constant.fit("snp1"),
        "No marker has a p-value": constant.plot_qq,
    }
    for message, call in calls.items():
        with pytest.raises(mt.MixtestError, match=message):
            call()


def test_the_command_scans_a_file_with_numbers_as_ids(tmp_path, capsys, plt):
    people, bed = mt.datasets.simulate_family_study(
        30, **SIZE, effect=0.1, bed=tmp_path / "a.bed", rng=3
    )
    expected = scan(people, bed).table
    fam = bed.with_suffix(".fam")
    fam.write_text(fam.read_text().replace("p", ""))
    numbered = people.assign(person=people.person.str[1:].astype(int))
    numbered[::-1].to_csv(tmp_path / "people.csv", index=False)
    arguments = ["scan", FORMULA, str(tmp_path / "people.csv"), "--markers", str(bed)]
    arguments += ["--id", "person", "--drop", DROP, "--out", str(tmp_path / "out")]

    assert main([*arguments, "--seed", "1", "--format", "csv"]) == 0
    assert_same(pd.read_csv(io.StringIO(capsys.readouterr().out)), expected)
    assert main([*arguments, "--plot", str(tmp_path / "scan.png")]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[0] == "snp1"
    assert (tmp_path / "scan.png").read_bytes().startswith(b"\x89PNG")
    assert main([*arguments, "--seed", "2"]) == 1
    assert "another seed" in capsys.readouterr().err
