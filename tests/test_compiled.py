"""Kernels are compiled once, and only that run says so."""

import os
import subprocess
import sys


def test_only_a_first_run_says_that_it_is_compiling(tmp_path):
    command = [sys.executable, "-m", "mixtest", "Yield ~ (1 | Batch)", "dyestuff"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [subprocess.run(command, env=environment, capture_output=True, check=True) for _ in "12"]
    assert [run.stderr.count(b"compiling") for run in runs] == [1, 0]
