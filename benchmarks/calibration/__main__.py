"""Run the simulation studies. A run that is stopped goes on from where it was.

Without the names of studies, it ends by writing the figures of docs/calibration.md and
docs/sizes.md.
"""

import argparse
import importlib
import pkgutil

from benchmarks.calibration import studies
from benchmarks.calibration.cells import run_cells
from benchmarks.calibration.method_page import write_method_page
from benchmarks.calibration.page import write_page


def main() -> None:
    names = [module.name for module in pkgutil.iter_modules(studies.__path__)]
    parser = argparse.ArgumentParser("python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(names)}; by default all")
    parser.add_argument("--cells", default="", help="only cells whose name contains this")
    parser.add_argument("--most", type=int, help="stop each cell at this many data sets")
    parser.add_argument("--again", action="store_true", help="discard the stored results first")
    parser.add_argument("--jobs", type=int, help="the number of workers")
    options = parser.parse_args()
    for name in options.studies or names:
        study = importlib.import_module(f"{studies.__name__}.{name}")
        cells = [cell for cell in study.CELLS if options.cells in cell.name]
        table = run_cells(cells, options.jobs, options.again, options.most)
        print(table.drop(columns="study").round(4).to_string(index=False))
    if not options.studies:
        write_page()
        write_method_page()


if __name__ == "__main__":
    main()
