"""Sizes past the limits are refused before they allocate."""

import subprocess
import sys

import pytest

PAST_THE_LIMITS = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30, 3 * 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
import numpy as np
import mixtest as mt

rows = np.arange(200_000)
data = {"y": np.sin(rows), "t": np.cos(rows), "a": rows // 2, "b": rows % 99_991, "f": rows % 90}
data["wide"] = rows % 2_400
formulas = [
    "y ~ " + " + ".join(["t"] * 10**6),
    "y ~ " + "(" * 5000 + "t" + ")" * 5000,
    "y ~ " + "-" * 5000 + "t",
    "y ~ I(" + "+".join(["t"] * 5000) + ")",
    "y ~ " + " * ".join(f"v{i}" for i in range(40)),
    "y ~ (" + " + ".join(f"v{i}" for i in range(60)) + ")^50",
    "y ~ I(t * 9^9^9^9)",
    "y ~ C(a)",
    "y ~ C(a):C(b)",
    "y ~ poly(t, 100000)",
    "y ~ bs(t, df=100000)",
    "y ~ s(t, k=100000)",
    "y ~ s(t, bs='cr', knots='all')",
    "y ~ s(t, by=C(a))",
    "y ~ (C(f) | a)",
    "y ~ C(wide) + (1 | a)",
    "y ~ homdiag(0 + C(wide) | a)",
    "y ~ dummy(wide)",
    "y ~ ns(t, df=2000)",
    "y ~ s(t, k=2000)",
    "y ~ " + " + ".join(f"s(I(t + {j}), k=200)" for j in range(10)),
]
calls = [lambda f=f: mt.fit(f, data) for f in formulas] + [lambda: mt.RLRT(draws=10**15)]
for number, call in enumerate(calls):
    try:
        call()
    except mt.MixtestError as error:
        assert "allocate" not in str(error), (number, error)
    else:
        raise SystemExit(f"call {number} was not refused")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_limits_hold_under_a_cap_on_memory_and_time():
    command = [sys.executable, "-c", PAST_THE_LIMITS]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
