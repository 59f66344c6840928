"""The command gives what the verbs give."""

import io
import json
import sys

import pandas as pd
import pytest

import mixtest as mt
from mixtest.cli import main
from tests.scans.markers.study import DROP, FORMULA, SIZE, assert_same, scan

BATCHES = "Yield ~ (1 | Batch)"
DYESTUFF = mt.datasets.load("dyestuff")


def run(capsys, *argv):
    assert main(argv) == 0
    return capsys.readouterr()


def test_the_table_is_that_of_vctest(capsys):
    out, err = run(capsys, BATCHES, "dyestuff", "--seed", "1")
    assert (out, err) == (f"{mt.vctest(BATCHES, DYESTUFF, rng=1)}\n", "")


@pytest.mark.parametrize("methods", [["--method", "rlrt,f"], ["--method", "rlrt", "--method", "f"]])
def test_methods_and_their_options_as_json(methods, capsys):
    flags = ["--drop", "(1 | Batch)", "--draws", "2e3", "--seed", "3", "--format", "json"]
    rows = json.loads(run(capsys, BATCHES, "dyestuff", *methods, *flags).out)
    method = [mt.RLRT(draws=2000), mt.GeneralizedF(draws=2000)]
    expected = mt.vctest(BATCHES, DYESTUFF, drop="(1 | Batch)", method=method, rng=3)
    for name in ("method", "statistic", "p_value", "reference"):
        assert [row[name] for row in rows] == expected[name].tolist()


def test_several_dropped_terms_are_one_hypothesis(capsys):
    model = ["diameter ~ (1 | plate) + (1 | sample)", "penicillin", "--format", "csv"]
    model += ["--method", "rlrt", "--reference", "mixture", "--seed", "1"]
    dropped = run(capsys, *model, "--drop", "(1 | plate)", "--drop", "(1 | sample)").out
    null = run(capsys, *model, "--null", "diameter ~ 1").out
    (first,), (second,) = (pd.read_csv(io.StringIO(out))["statistic"] for out in (dropped, null))
    assert first == pytest.approx(second)


def test_standard_input_with_options_a_warning_and_a_plot(capsys, monkeypatch, tmp_path):
    rows = "".join(f"é{batch};{value:,}\n" for batch, value in DYESTUFF.to_numpy())
    saved = f"Dyestuff\n\nBatch;Yield\n{rows}".encode("cp1252")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(saved)))
    plot = tmp_path / "fit.png"
    out, err = run(capsys, BATCHES, "-", "--thousands", ",", "--seed", "1", "--plot", str(plot))
    assert out == f"{mt.vctest(BATCHES, DYESTUFF, rng=1)}\n"
    (line,) = err.splitlines()
    assert line.startswith("mixtest: warning: The file is not UTF-8")
    assert plot.read_bytes().startswith(b"\x89PNG")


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


def test_error_terms_give_their_table_and_a_variogram(capsys, tmp_path, plt):
    formula, plot = "distance ~ age + unstructured(age | Subject)", tmp_path / "errors.png"
    assert main([formula, "orthodont", "--seed", "1", "--plot", str(plot)]) == 0
    assert (
        capsys.readouterr().out == f"{mt.vctest(formula, mt.datasets.load('orthodont'), rng=1)}\n"
    )
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_link_nodes_and_the_plot_of_a_generalized_fit(capsys, tmp_path):
    formula, file = (
        "cbind(incidence, size - incidence) ~ C(period) + (1 | herd)",
        tmp_path / "a.png",
    )
    flags = ["--family", "binomial", "--link", "probit", "--method", "lrt", "--nodes", "15"]
    flags += ["--draws", "9", "--format", "json", "--plot", str(file)]
    (row,) = json.loads(run(capsys, formula, "cbpp", *flags).out)
    assert row["statistic"] == pytest.approx(12.9238097, abs=1e-3)
    assert file.stat().st_size > 5_000
    assert main([formula, "cbpp", "--family", "binomial", "--nodes", "3"]) != 0
    assert "--nodes needs --method lrt" in capsys.readouterr().err


GROWTH = "distance ~ age * Sex + (1 | Subject)"


def test_the_tables_of_a_fit(capsys, tmp_path):
    fit = mt.fit(GROWTH, mt.datasets.load("orthodont"))
    flags = ["--fit", "--anova", "--means", "Sex", "--plot", str(tmp_path / "means.png")]
    out, err = run(capsys, GROWTH, "orthodont", *flags)
    assert (out, err) == (f"{fit}\n\n{fit.anova()}\n\n{fit.means('Sex')}\n", "")
    assert (tmp_path / "means.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "table"),
    [
        (["--fit", "--df", "kenward_roger"], lambda fit: fit.tidy("kenward_roger")),
        (["--anova", "--type", "2"], lambda fit: fit.anova(type=2)),
        (
            ["--means", "Sex", "--df", "kenward_roger"],
            lambda fit: fit.means("Sex", df="kenward_roger"),
        ),
    ],
)
def test_each_table_as_csv_and_json(flags, table, capsys):
    expected = pd.DataFrame(table(mt.fit(GROWTH, mt.datasets.load("orthodont"))))
    for form, read in (("csv", pd.read_csv), ("json", pd.read_json)):
        found = read(io.StringIO(run(capsys, GROWTH, "orthodont", *flags, "--format", form).out))
        pd.testing.assert_frame_equal(found, expected, check_dtype=False)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--fit", "--drop", "Sex"], "--drop is for a test"),
        (["--fit", "--anova", "--format", "csv"], "holds one table"),
        (["--df", "asymptotic"], "--df needs --fit"),
        (["--fit", "--type", "2"], "--type needs --anova"),
        (["--anova", "--method", "rlrt"], "method='rlrt' is not known"),
        (["--means", "sex"], "Did you mean 'Sex'"),
    ],
)
def test_flags_that_do_not_go_with_a_table(flags, message, capsys):
    assert main([GROWTH, "orthodont", *flags]) != 0
    out, err = capsys.readouterr()
    assert out == ""
    assert message in err
