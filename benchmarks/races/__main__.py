"""Race mixtest against its peers, one thread each, and write docs/performance.md's figures."""

import os

# Before NumPy loads. R and the other processes inherit these.
for _library in ("OMP", "OPENBLAS", "MKL", "RAYON", "NUMBA"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"

from benchmarks.races.report import main  # noqa: E402

main()
