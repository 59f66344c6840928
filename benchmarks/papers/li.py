"""Li et al.'s tables of size and power beside ours, for docs/papers/li.md."""

import pandas as pd

from benchmarks.calibration.cells import Cell, run_cells
from benchmarks.calibration.rates import beside
from benchmarks.calibration.studies.li import INTERCEPTS, PAIRS
from benchmarks.pages import write_table

PAGE = "papers/li.md"
TESTS = ("sqt", "eqt", "sst", "lrt")
# The paper's rejections per thousand, for each number of subjects, in the order of TESTS.
PRINTED = {
    "normal; normal; 0": [(38, 54, 44, 36), (48, 62, 56, 40), (44, 56, 46, 44)],
    "normal; normal; 0.04": [(420, 518, 424, 282), (562, 656, 566, 346), (790, 820, 800, 610)],
    "normal; normal; 0.07": [(746, 812, 740, 608), (904, 940, 904, 792), (940, 970, 960, 810)],
    "normal; normal; 0.1": [(932, 950, 930, 822), (980, 986, 982, 912), (990, 1000, 990, 940)],
    "normal; mixture; 0.04": [(448, 538, 442, 324), (574, 654, 508, 410), (668, 736, 670, 610)],
    "normal; mixture; 0.07": [(724, 814, 700, 576), (888, 910, 860, 774), (942, 974, 920, 840)],
    "normal; mixture; 0.1": [(932, 946, 932, 760), (982, 988, 982, 948), (1000, 1000, 1000, 990)],
    "gamma; normal; 0": [(48, 66, 60, 34), (40, 45, 42, 40), (46, 56, 56, 38)],
    "gamma; normal; 0.04": [(480, 568, 484, 330), (578, 654, 554, 450), (712, 774, 746, 552)],
    "gamma; normal; 0.07": [(780, 842, 718, 600), (900, 922, 880, 712), (950, 972, 966, 836)],
    "gamma; normal; 0.1": [(908, 934, 910, 748), (980, 996, 984, 904), (996, 996, 996, 952)],
    "gamma; mixture; 0.04": [(466, 542, 468, 324), (554, 640, 562, 414), (678, 736, 678, 558)],
    "gamma; mixture; 0.07": [(772, 850, 774, 576), (900, 928, 900, 766), (954, 970, 960, 840)],
    "gamma; mixture; 0.1": [(926, 950, 926, 768), (980, 988, 980, 932), (996, 996, 996, 946)],
    "0, 0, 0": [(59, 69), (45, 58), (47, 53)],
    "0.02, 0.03, 0": [(218, 347), (361, 541), (551, 739)],
    "0.02, 0.03, 0.3": [(283, 451), (446, 658), (734, 893)],
    "0.03, 0.04, -0.5": [(221, 372), (382, 575), (566, 775)],
    "0.03, 0.04, 0": [(393, 582), (644, 827), (861, 976)],
    "0.03, 0.04, 0.7": [(559, 778), (831, 967), (973, 1000)],
}


def _table(name: str, cells: list[Cell], labels: list[str], printed_count: int) -> None:
    found, rows = run_cells(cells).set_index(["cell", "test"]), []
    for place, cell in enumerate(cells):
        row = dict(zip([*labels, "Subjects"], cell.name.split("; "), strict=True))
        printed = PRINTED[cell.name.rpartition("; ")[0]][place % 3]
        for test, rate in zip(TESTS, printed, strict=False):
            row[test.upper()] = beside(found.loc[cell.name, test], rate / 1000, printed_count)
        rows.append(row)
    write_table(PAGE, name, pd.DataFrame(rows))


if __name__ == "__main__":
    _table("intercept", INTERCEPTS, ["Errors", "Effects", "Variance"], 500)
    _table("slope", PAIRS, ["Variances, correlation"], 1000)
