"""How the command starts, and how it ends when it cannot do its job."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from mixtest.cli import commands, main

FORMULA = "Yield ~ (1 | Batch)"
ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize(
    ("argv", "status", "message"),
    [
        ([], 2, "required: FORMULA, DATA"),
        (["y", "~", "x", "macs"], 2, "needs quotes"),
        ([FORMULA, "dyestuff", "--seed", "one"], 2, "--seed"),
        ([FORMULA, "dyestuff", "--sep", ";"], 2, "is for files"),
        ([FORMULA, "dyestuff", "--plot", "fit.doc"], 2, ".png"),
        (["scan", FORMULA, "dyestuff"], 2, "--markers, --id, --drop"),
        ([FORMULA, "dyestuff", "--plot", "nowhere/fit.png"], 1, "existing folder"),
        ([FORMULA, "dyestuf"], 1, "Did you mean 'dyestuff'"),
        ([FORMULA, "nothing.csv"], 1, "no file 'nothing.csv'"),
        ([FORMULA, "."], 1, "Cannot read"),
        (["Yield ~ (1 | Batch", "dyestuff"], 1, "Batch"),
        (["Yield ~ data + (1 | Batch)", "dyestuff"], 1, "no column 'data'"),
        ([FORMULA, "dyestuff", "--method", "rlrd"], 1, "rlrt"),
        ([FORMULA, "dyestuff", "--method", "rlrd", "--draws", "9"], 1, "rlrt"),
        ([FORMULA, "dyestuff", "--method", "rlrt", "--draws", "1e30"], 1, "draws"),
        ([FORMULA, "dyestuff", "--seed", "-1"], 1, "0 or more"),
    ],
)
def test_one_line_and_a_status(argv, status, message, capsys):
    assert main(argv) == status
    out, err = capsys.readouterr()
    (line,) = err.splitlines()
    assert line.startswith("mixtest: error: ")
    assert message in line
    assert not out


@pytest.mark.parametrize(
    ("failure", "status", "lines"), [(KeyboardInterrupt, 130, 0), (MemoryError, 1, 1)]
)
def test_being_stopped(failure, status, lines, monkeypatch, capsys):
    def stopped(*_, **__):
        raise failure

    monkeypatch.setattr(commands, "read_table", stopped)
    assert main([FORMULA, "-"]) == status
    assert len(capsys.readouterr().err.splitlines()) == lines


def test_a_closed_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "mixtest", FORMULA, "dyestuff"]
    command += ["--method", "rlrt", "--reference", "mixture"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, cwd=ROOT)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("argv", [["--version"], ["--help"], ["scan", "--help"]])
def test_version_and_help(argv, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(argv)
    assert capsys.readouterr().out.startswith(("mixtest ", "usage: mixtest "))
