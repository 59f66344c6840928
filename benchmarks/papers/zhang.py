"""Zhang et al.'s simulations, with their procedure beside ours, for docs/papers/zhang.md."""

import pandas as pd

from benchmarks.calibration.cells import run_cells
from benchmarks.calibration.rates import with_error
from benchmarks.calibration.studies.zhang import CELLS
from benchmarks.pages import write_table

PAGE = "papers/zhang.md"


def _table(name: str, found: pd.DataFrame, rows: list[str], columns: str) -> None:
    table = found.set_index([*rows, columns]).shown.unstack(sort=False).reset_index()
    write_table(PAGE, name, table.rename(columns=lambda name: name[0].upper() + name[1:]))


def simulations() -> None:
    found = run_cells(CELLS)
    found[["part", "errors", "c0"]] = found.cell.str.split(", ", expand=True)
    rates = found.at_05.where(found.part != "coverage", found["mean"])
    found["shown"] = list(map(with_error, rates, found.replicates))
    found["measure"] = found.part + ": " + found.test
    found["truth"] = ("genes " + found.c0).fillna("no genes, but C").replace("genes 0", "no genes")
    _table("global", found[found.part.isin(["global", "shared"])], ["errors", "truth"], "test")
    single = found[found.part.isin(["power", "coverage"])]
    _table(
        "power", single.assign(errors="with " + single.errors + " errors"), ["measure"], "errors"
    )
    _table("windows", found[found.part == "windows"], ["errors"], "test")


if __name__ == "__main__":
    simulations()
