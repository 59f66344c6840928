"""A cell of a study, and the resumable running of cells."""

import json
import time
import warnings
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.pages import RESULTS
from mixtest import MixtestError, MixtestWarning
from mixtest.workers import Run

# The fewest data sets behind a size and a power, whose standard errors are then .005 and .022.
SIZE_SETS, POWER_SETS = 2000, 500
_CHUNK = 50
_LEVELS = (0.05, 0.01)


@dataclass(frozen=True)
class Cell:
    """One simulated design, and the tests to run on each of its data sets.

    `measure(data, generator)` returns numbers by name: p-values, or anything to be averaged. Only
    running sums are stored, in `results/<study>.json`. After changing a cell or a method, run it
    with `--again`.
    """

    study: str
    name: str
    simulate: Callable[[np.random.Generator], Any]
    measure: Callable[[Any, np.random.Generator], dict[str, float]]
    replicates: int = SIZE_SETS


def run_cells(
    cells: Iterable[Cell], n_jobs: int | None = None, again: bool = False, most: int | None = None
) -> pd.DataFrame:
    """Finish the cells, and give a row per cell and measure.

    The columns are `study, cell, test, replicates, refused, at_05, at_01, mean, sd`.
    """
    rows = []
    for cell in cells:
        sums = _finish(cell, n_jobs, again, cell.replicates if most is None else most)
        for test, (count, at_05, at_01, total, squares) in sums["tests"].items():
            mean = total / count
            spread = max(squares / count - mean**2, 0) ** 0.5
            rates = (at_05 / count, at_01 / count, mean, spread)
            rows.append(
                (cell.study, cell.name, test, int(count), int(sums["done"] - count), *rates)
            )
    columns = ["study", "cell", "test", "replicates", "refused", "at_05", "at_01", "mean", "sd"]
    return pd.DataFrame(rows, columns=columns)


def _finish(cell: Cell, n_jobs: int | None, again: bool, most: int) -> dict[str, Any]:
    empty: dict[str, Any] = {"done": 0, "tests": {}}
    sums = empty if again else _stored(cell.study).get(cell.name, empty)
    target, began = min(most, cell.replicates), time.perf_counter()
    chunks = [range(at, min(at + _CHUNK, target)) for at in range(sums["done"], target, _CHUNK)]
    run = Run.start(zlib.crc32(f"{cell.study} {cell.name}".encode()), n_jobs)
    for measured in run.map(_chunk, (cell, run), chunks, total=len(chunks), label=cell.name):
        for test, value in (item for one in measured for item in one.items()):
            if np.isfinite(value):
                added = [1, *(value <= level for level in _LEVELS), value, value**2]
                sums["tests"][test] = np.add(sums["tests"].get(test, 0), added).round(6).tolist()
        sums["done"] += len(measured)
        _store(cell, sums)
    if chunks:
        print(f"{cell.study}: {cell.name} took {time.perf_counter() - began:.0f} s", flush=True)
    return sums


def _chunk(shared: tuple[Cell, Run], replicates: range) -> list[dict[str, float]]:
    cell, run = shared
    measured = []
    for replicate in replicates:
        generator = run.generator(replicate)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MixtestWarning)
            try:
                measured.append(cell.measure(cell.simulate(generator), generator))
            except MixtestError:
                measured.append({})  # shows in the column `refused`
    return measured


def _stored(study: str) -> dict[str, Any]:
    path = RESULTS / f"{study}.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else {}


def _store(cell: Cell, sums: dict[str, Any]) -> None:
    stored = _stored(cell.study) | {cell.name: sums}
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in stored.items())
    draft = RESULTS / f"{cell.study}.tmp"
    draft.write_text("{\n" + lines + "\n}\n", "utf-8")
    draft.replace(draft.with_suffix(".json"))
