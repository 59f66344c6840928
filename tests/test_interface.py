"""The public names, which later releases must keep, and the layout of the tests."""

import subprocess
import sys
from pathlib import Path

import pytest

import mixtest as mt

VERBS = (
    "design fit vctest null_distribution confint power sample_size scan_outcomes scan_markers "
    "read_table"
)
METHODS = "RLRT LRT GeneralizedF Robust SQT EQT SST Score ELR GQLR"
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


def test_every_test_file_mirrors_a_module_or_its_package():
    tests, source = Path(__file__).parent, Path(mt.__file__).parent
    homes = {Path("test_interface.py"), Path("test_manual.py")}
    for module in source.rglob("*.py"):
        name = module.parent.name if module.stem == "__init__" else module.stem
        homes.add(module.relative_to(source).with_name(f"test_{name}.py"))
    strays = {file.relative_to(tests) for file in tests.rglob("test_*.py")} - homes
    assert sorted(str(f) for f in strays if f.parts[0] not in ("released", "reference")) == []
