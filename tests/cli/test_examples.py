"""`mixtest --example`, and that each script runs and shows what its text says."""

import ast
import re
import runpy
import warnings
from pathlib import Path

import pytest

import mixtest as mt
from benchmarks import scripts
from mixtest.cli import main
from mixtest.cli.examples import EXAMPLES, SCRIPTS
from tests.data import outside_path


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(monkeypatch, capsys, plt):
    """Write a script and run it. Gives its variables, the tables of its tests, and its output."""
    tables, vctest = [], mt.vctest

    def recorded(*arguments, **options):
        tables.append(vctest(*arguments, **options))
        return tables[-1]

    def run(name):
        assert main(["--example", name]) == 0
        monkeypatch.setattr(mt, "vctest", recorded)
        with warnings.catch_warnings():
            warnings.simplefilter("error", mt.MixtestWarning)
            names = runpy.run_path(f"{name}.py")
        assert list(Path().glob(f"{name}_*.png"))
        return names, tables, capsys.readouterr().out

    return run


def test_without_a_name_they_are_listed(folder, capsys):
    assert main(["--example"]) == 0
    listed = [line.split()[0] for line in capsys.readouterr().out.splitlines()[:6]]
    assert listed == ["wang_chen", "li", "sun_zhang", "zhang", "tang", "lesson"]
    assert {path.stem for path in SCRIPTS.glob("*.py")} == set(listed)
    assert not list(folder.iterdir())


def test_the_lesson_comes_with_its_notebook_and_may_be_written_twice(folder):
    assert main(["--example", "lesson"]) == main(["--example=lesson.py"]) == 0
    assert sorted(path.name for path in folder.iterdir()) == ["lesson.ipynb", "lesson.py"]
    assert Path("lesson.ipynb").read_text("utf-8") == scripts.as_notebook()


@pytest.mark.parametrize("file", ["lesson.py", "lesson.ipynb"])
def test_a_file_of_the_users_is_never_replaced(file, folder, capsys):
    Path(file).write_text("my notes")
    assert main(["--example", "lesson"]) == 1
    assert f"{file} is here already" in capsys.readouterr().err
    assert [path.read_text() for path in folder.iterdir()] == ["my notes"]


def test_nothing_is_written_through_a_link(folder):
    Path("li.py").symlink_to("elsewhere.py")
    assert main(["--example", "li"]) == 1
    assert not Path("elsewhere.py").exists()


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        (["--example", "wangchen"], "Did you mean 'wang_chen'"),
        (["--example", "../examples"], "no example"),
        (["--example", "li", "tang"], "one name"),
        (["--example", "li", "--example", "tang"], "one name"),
        (["y ~ x", "macs", "--example", "li"], "nothing else"),
    ],
)
def test_misuse_writes_nothing(argv, message, folder, capsys):
    assert main(argv) == 2
    assert message in capsys.readouterr().err
    assert not list(folder.iterdir())


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_script_uses_only_the_public_interface(name):
    source = (SCRIPTS / f"{name}.py").read_text("utf-8")
    assert re.findall(r"(?m)^(?:from|import) mixtest.*", source) == ["import mixtest as mt"]
    assert set(re.findall(r"\bmt\.(\w+)", source)) <= set(mt.__all__)
    used = [node.attr for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Attribute)]
    assert not [attribute for attribute in used if attribute.startswith("_")]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_manual_shows_the_same_script(name):
    shown = scripts.SECTION.search(scripts.PAGES[name].read_text("utf-8"))[0]
    assert re.sub(r"(?s)```text\n.*?```", "```text\n```", shown) == scripts.as_markdown(name)


def test_wang_chen(run):
    names, smoking, _ = run("wang_chen")
    found = names["scan"].table.set_index("marker").p_value
    assert list(found.index[found < 1e-8]) == ["snp1"]
    assert names["usual"].table.p_value.iloc[0] > 0.01
    assert [table.p_value[0] > 0.2 for table in smoking] == [True, True]


def test_li(run):
    names, (tests, _, serial), _ = run("li")
    table = names["table"]
    assert (tests.p_value <= 0.01).all()
    assert table.statistic.sqt == pytest.approx(table.paper.sqt, rel=0.03)
    assert (table.paper < table["intercept alone"])[["sst", "lrt"]].all()
    assert (table["intercept alone"] < table.statistic)[["sst", "lrt"]].all()
    assert (serial.p_value[0], round(serial.statistic[0])) == (0.01, 70)


def test_sun_zhang(run):
    _, (scores, serial), _ = run("sun_zhang")
    assert (scores.p_value <= 0.001).all()
    assert serial.p_value[0] == 0.01


def test_zhang(run):
    names, (bmi,), _ = run("zhang")
    papers, ours, unshared = names["scans"].values()
    assert max(papers.p_value, unshared.p_value) < 0.01 < ours.p_value
    places = (unshared.table.index[unshared.table.p_adjusted < 0.05] + 1) / 144
    assert 0.4 < places.min() < places.max() < 0.7
    assert bmi.statistic[0] == pytest.approx(51.627018)


def test_tang(run, monkeypatch):
    monkeypatch.setenv("MIXTEST_DATA", str(outside_path("cd4.dta").parent))
    _, (toenail, actg, serial), _ = run("tang")
    assert (toenail.p_value > 0.3).all()
    assert max(*actg.p_value, *serial.p_value) < 0.002


def test_tang_without_the_download(run, monkeypatch):
    load = mt.datasets.load

    def offline(name):
        if name == "actg193a":
            raise mt.MixtestError("It could not be downloaded.")
        return load(name)

    monkeypatch.setattr(mt.datasets, "load", offline)
    _, tables, printed = run("tang")
    assert len(tables) == 1
    assert "ACTG 193A is left out. It could not be downloaded." in printed


def test_lesson(run):
    names, (dye, other, slope, serial), printed = run("lesson")
    assert dye.p_value[0] == pytest.approx(names["anova"].pvalue, abs=4 * dye.p_error[0])
    assert other.p_value[0] == 1
    three, six, fifteen = map(float, re.findall(r"batches: power (\S+)", printed))
    assert fifteen + 0.1 < three <= six
    assert serial.p_value[0] < 0.05
    assert serial.statistic[0] < slope.statistic[0] / 2
