"""Wang and Chen's table of sizes beside ours, and our power, for docs/papers/wang_chen.md."""

import pandas as pd

from benchmarks.calibration.cells import run_cells
from benchmarks.calibration.rates import beside, error
from benchmarks.calibration.studies.wang_chen import DEPARTURES, POWERS, SIZES, SPREADS
from benchmarks.pages import write_picture, write_table
from mixtest.report.plots.style import panels

PAGE = "papers/wang_chen.md"
TESTS = ("generalized F", "pseudo", "mixture")
# Their Table 1 in rejections per thousand, by scenario and rows, test, and the nuisance's SD.
PRINTED = {
    ("a", 50): [(52, 52, 54, 53, 54), (50, 49, 52, 52, 54), (40, 43, 43, 42, 46)],
    ("a", 500): [(54, 52, 47, 53, 49), (51, 50, 48, 52, 50), (48, 48, 45, 45, 45)],
    ("b", 50): [(52, 52, 48, 50, 55), (50, 46, 49, 55, 54), (38, 35, 36, 43, 40)],
    ("b", 500): [(46, 50, 47, 54, 48), (40, 45, 41, 48, 48), (23, 25, 23, 23, 33)],
    ("c", 200): [(50, 47, 47, 52, 50), (52, 47, 54, 53, 58), (32, 30, 31, 34, 35)],
    ("c", 500): [(52, 56, 50, 50, 50), (50, 50, 46, 48, 48), (30, 33, 29, 31, 31)],
    ("d", 50): [(52, 48, 55, 53, 49), (51, 50, 54, 54, 53), (41, 40, 43, 42, 41)],
    ("d", 500): [(52, 46, 48, 48, 52), (51, 52, 51, 54, 49), (31, 32, 31, 32, 32)],
    ("e", 50): [(49, 52, 47, 55, 51), (46, 46, 45, 50, 54), (23, 26, 26, 29, 32)],
    ("e", 500): [(46, 50, 51, 52, 51), (39, 40, 42, 50, 51), (18, 19, 17, 27, 27)],
}


def sizes() -> None:
    rows = []
    for (letter, count, spread), cell in SIZES.items():
        found = run_cells([cell]).set_index("test")
        rates = [
            beside(found.loc[test], printed[SPREADS.index(spread)] / 1000, 5000)
            for test, printed in zip(TESTS, PRINTED[letter, count], strict=True)
        ]
        rows.append([f"({letter})", count, spread, *rates])
    columns = ["Scenario", "Rows", "Nuisance SD", "Generalized F", "Pseudo-(R)LRT", "Mixture"]
    write_table(PAGE, "sizes", pd.DataFrame(rows, columns=columns))


def powers() -> None:
    figure, axes = panels(None, 2)
    for letter, panel in zip("bd", axes, strict=True):
        found = run_cells(POWERS[letter, size] for size in DEPARTURES)
        for test, style in zip(TESTS, ("o-", "s--", "^:"), strict=True):
            own = found[found.test == test]
            errors = list(map(error, own.at_05, own.replicates))
            panel.errorbar(DEPARTURES, own.at_05, errors, fmt=style, markersize=4, label=test)
        panel.set(title=f"Scenario ({letter})", xlabel="amplitude", ylabel="power", ylim=(0, 1))
        panel.legend(frameon=False)
    write_picture("wang_chen_power", figure)


if __name__ == "__main__":
    sizes()
    powers()
