"""Tang's simulations beside ours, for docs/papers/tang.md."""

import numpy as np
import pandas as pd

import mixtest as mt
from benchmarks.calibration.cells import run_cells
from benchmarks.calibration.designs import tang as designs
from benchmarks.calibration.rates import beside, rejected
from benchmarks.calibration.studies import tang
from benchmarks.pages import write_table
from mixtest.inference.power.large_sample import large_sample_power
from mixtest.verbs.question import ask

PAGE = "papers/tang.md"

# Tang's Tables 4.1 to 4.3: the mean and standard deviation in each scenario of a simulation.
PRINTED_NULL = {
    (1, "constant variance"): ["not printed"] * 3,
    (2, "smoothed variance"): ["5.03 / 2.47", "5.17 / 2.43", "5.10 / 2.29"],
    (2, "constant variance"): ["5.27 / 3.03", "5.24 / 2.66", "5.30 / 2.42"],
    (2, "exchangeable"): ["3.38 / 2.34", "3.47 / 2.15", "3.45 / 2.17"],
    (3, "binary"): ["5.87 / 2.57", "5.99 / 2.44", "5.68 / 2.44"],
    (3, "binary, AR(1)"): ["4.92 / 2.54", "4.65 / 2.41", "4.73 / 2.33"],
}
PRINTED_POWER = {0.1: 0.068, 0.2: 0.128, 0.3: 0.385, 0.4: 0.557, 0.5: 0.593}


def null_table(results):
    rows = []
    for (number, setting), printed in PRINTED_NULL.items():
        scenarios = ("IV", "V", "VI") if number == 3 else ("I", "II", "III")
        found = [results.loc[f"null {number} {name}", setting] for name in scenarios]
        ours = ", ".join(f"{one['mean']:.2f} / {one.sd:.2f}" for one in found)
        rows.append((f"{number}, {setting}", ", ".join(dict.fromkeys(printed)), ours))
    write_table(PAGE, "null", pd.DataFrame(rows, columns=["Simulation", "Tang", "mixtest"]))


def formula_power(departure, phi, **options):
    """Tang's (3.9) on one simulated design, directly: `mt.power` has no ARMA errors."""
    data = designs.gaussian(np.random.default_rng(1))
    t, second = data.t.to_numpy(), data.arm == "second"
    one, other = designs.DEPARTURES[departure]
    visits = t.reshape(-1, 4)
    blocks = 0.6 * np.exp(-np.abs(visits[:, :, None] - visits[:, None, :])) + 0.4 * np.eye(4)
    return large_sample_power(
        mt.GQLR(0.12, **options),
        ask(designs.FORMULA, data, {}, drop=designs.DROP, response=False),
        phi * np.where(second, other(t), one(t)),
        lambda columns: (blocks @ columns.reshape(len(blocks), 4, -1)).reshape(columns.shape),
        0.05,
    )


def power_tables(results):
    binary = [
        (phi, beside(results.loc[f"power 3 {phi}", "independence"], printed, 500))
        for phi, printed in PRINTED_POWER.items()
    ]
    write_table(PAGE, "binary", pd.DataFrame(binary, columns=["φ", "Power"]))

    def both(cell, test, departure, phi, **options):
        by_formula = f"{formula_power(departure, phi, **options):.2f}".removeprefix("0")
        return rejected(results.loc[f"power {cell} {phi}", test]), by_formula

    rows = [
        ("φ sin(t) in one arm", phi, *both(1, "independence", "one sin(t)", phi), "", "")
        for phi in (0.2, 0.4, 0.6, 0.8)
    ]
    rows += [
        (
            f"±φ {departure}",
            phi,
            *both(departure, "independence", departure, phi),
            *both(departure, "true correlation", departure, phi, **tang.TRUE_CORRELATION),
        )
        for departure, sizes in tang.LOCAL_DEPARTURES.items()
        for phi in sizes
    ]
    columns = ["Departure", "φ", "Independence", "by formula", "True correlation", "by formula "]
    write_table(PAGE, "power", pd.DataFrame(rows, columns=columns))


if __name__ == "__main__":
    found = run_cells(tang.CELLS).set_index(["cell", "test"])
    null_table(found)
    power_tables(found)
