"""Wang and Chen's own choice of tests: their size table, and their power curve for a sine."""

import mixtest as mt
from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs.wang_chen import Scenario
from benchmarks.calibration.measures import PValues

ROWS = {"a": 50, "b": 50, "c": 200, "d": 50, "e": 50}
SPREADS = (0, 10)
DEPARTURES = (0.25, 0.5, 0.75, 1.0)


def _measure(scenario: Scenario) -> PValues:
    ratio = mt.RLRT if scenario.letter in "ae" else mt.LRT
    methods = {
        "generalized F": mt.GeneralizedF(reference="spectral", draws=999),
        "pseudo": ratio(reference="pseudo", draws=999),
        "mixture": ratio(reference="mixture"),
    }
    return PValues(*scenario.question, methods)


SIZES = {
    (letter, spread): Cell(
        "wang_chen", f"({letter}) SD {spread}", scenario, _measure(scenario), 600
    )
    for letter, rows in ROWS.items()
    for spread in SPREADS
    for scenario in [Scenario(letter, rows, spread)]
}
POWERS = {
    (letter, size): Cell("wang_chen", f"({letter}) sine {size}", scenario, _measure(scenario), 100)
    for letter in "bd"
    for size in DEPARTURES
    for scenario in [Scenario(letter, ROWS[letter], 1, size)]
}
CELLS = [*SIZES.values(), *POWERS.values()]
