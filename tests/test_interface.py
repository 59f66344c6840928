"""The public names, which later releases must keep."""

import os
import subprocess
import sys

import pytest

import mixtest as mt

VERBS = "design fit vctest null_distribution confint power scan_outcomes scan_markers read_table"
METHODS = "RLRT LRT GeneralizedF SQT EQT SST Score ELR GQLR"
DATASETS = "load names simulate_actigraphy activity_quantiles simulate_family_study"
PUBLIC = [getattr(mt, name) for name in f"{VERBS} {METHODS} MixtestError MixtestWarning".split()]


def test_nothing_else_is_exported():
    assert set(mt.__all__) == {item.__name__ for item in PUBLIC} | {"datasets"}
    assert set(mt.datasets.__all__) == set(DATASETS.split())


@pytest.mark.parametrize("item", PUBLIC + [getattr(mt.datasets, name) for name in DATASETS.split()])
def test_every_public_name_has_an_example(item):
    assert ">>>" in item.__doc__


def test_importing_stays_light():
    heavy = {"numba", "matplotlib", "joblib", "scipy.stats", "scipy.optimize"}
    code = f"import sys, mixtest; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_only_a_first_run_says_that_it_is_compiling(tmp_path):
    command = [sys.executable, "-m", "mixtest", "Yield ~ (1 | Batch)", "dyestuff"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [subprocess.run(command, env=environment, capture_output=True, check=True) for _ in "12"]
    assert [run.stderr.count(b"compiling") for run in runs] == [1, 0]
