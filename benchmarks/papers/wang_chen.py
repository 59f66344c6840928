"""Rerun Wang and Chen's simulations, and write docs/papers/wang_chen.md's figures."""

import time

import numpy as np
import pandas as pd

import mixtest as mt
from benchmarks.calibration.cells import run_cells
from benchmarks.calibration.studies.wang_chen import DEPARTURES, POWERS, SIZES
from benchmarks.pages import write_picture, write_table
from mixtest.report.plots.style import panels

PAGE = "papers/wang_chen.md"
TESTS = ("generalized F", "pseudo", "mixture")
# Their Table 1, by scenario and the nuisance's standard deviation.
PRINTED = {
    ("a", 0): (0.052, 0.050, 0.040),
    ("a", 10): (0.054, 0.054, 0.046),
    ("b", 0): (0.052, 0.050, 0.038),
    ("b", 10): (0.055, 0.054, 0.040),
    ("c", 0): (0.050, 0.052, 0.032),
    ("c", 10): (0.050, 0.058, 0.035),
    ("d", 0): (0.052, 0.051, 0.041),
    ("d", 10): (0.049, 0.053, 0.041),
    ("e", 0): (0.049, 0.046, 0.023),
    ("e", 10): (0.051, 0.054, 0.032),
}


def sizes() -> None:
    rows = []
    for (letter, spread), cell in SIZES.items():
        found = run_cells([cell]).set_index("test")
        pairs = zip(TESTS, PRINTED[letter, spread], strict=True)
        rates = [f"{found.at_05[test]:.3f} ({printed:.3f})" for test, printed in pairs]
        rows.append([f"({letter})", spread, found.replicates.min(), *rates])
    columns = ["Scenario", "Nuisance SD", "Data sets", "Generalized F", "Pseudo-(R)LRT", "Mixture"]
    write_table(PAGE, "sizes", pd.DataFrame(rows, columns=columns))


def powers() -> None:
    figure, axes = panels(None, 2)
    for letter, panel in zip("bd", axes, strict=True):
        found = run_cells(POWERS[letter, size] for size in DEPARTURES)
        for test, style in zip(TESTS, ("o-", "s--", "^:"), strict=True):
            panel.plot(DEPARTURES, found.at_05[found.test == test], style, label=test)
        panel.set(title=f"Scenario ({letter})", xlabel="amplitude", ylabel="power", ylim=(0, 1))
        panel.legend(frameon=False)
    write_picture("wang_chen_power", figure)


def critical_value() -> None:
    generator = np.random.default_rng(1)
    data = {"t": generator.random(6309), "y": generator.standard_normal(6309)}
    law = mt.null_distribution('y ~ 0 + s(t, bs="trunc", degree=2)', data, drop="s(t)", rng=1)
    chance, began = law.sf(7.84), time.process_time()
    row = {"p-value of 7.84": f"{chance:.3f}", "Critical value at 1e-8": f"{law.isf(1e-8):.1f}"}
    row["Seconds to find it"] = f"{time.process_time() - began:.1f}"
    write_table(PAGE, "critical", pd.DataFrame([row]))


if __name__ == "__main__":
    critical_value()
    sizes()
    powers()
