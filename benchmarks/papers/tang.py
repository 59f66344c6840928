"""Fill docs/papers/tang.md: ACTG 193A, toenail, and the tables of the two simulation studies."""

import argparse
import time

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import mixtest as mt
from benchmarks.calibration.cells import run_cells
from benchmarks.calibration.designs import tang as designs
from benchmarks.calibration.studies import size_gqlr, tang
from benchmarks.pages import write_picture, write_table
from mixtest.inference.power.large_sample import large_sample_power
from mixtest.verbs.question import ask

PAGE = "papers/tang.md"
ACTG = "logcd4 ~ age + sex + s(week) + s(week, by=treatment) + (1 | id)"
TOENAIL = "I(outcome == 'moderate or severe') ~ s(time) + s(time, by=treatment) + (1 | patientID)"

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


def actg_rows():
    data = mt.datasets.load("actg193a")
    return data[data.duplicated("id", keep=False)]


def real_data():
    trials = {
        "ACTG 193A": (ACTG, actg_rows(), "s(week, by=treatment)", "gaussian"),
        "toenail": (TOENAIL, mt.datasets.load("toenail"), "s(time, by=treatment)", "binomial"),
    }
    tangs = {"correlation": "arma11", "variance": "time"}
    calls = [
        ("ACTG 193A", {}, ""),
        ("ACTG 193A", {"bandwidth": 8}, ""),
        ("ACTG 193A", tangs, ""),
        ("ACTG 193A", {"bandwidth": 12, **tangs, "reference": "stratified"}, "p < 0.002"),
        ("toenail", {}, ""),
        ("toenail", {"bandwidth": 4, "reference": "bootstrap"}, ""),
    ]
    rows = []
    for name, options, printed in calls:
        formula, data, drop, family = trials[name]
        method = mt.GQLR(**options)
        row = mt.vctest(formula, data, drop=drop, family=family, method=method, rng=1).iloc[0]
        spelled = ", ".join(f"{option}={value!r}" for option, value in options.items())
        rows.append(
            (name, f"`GQLR({spelled})`", row.statistic, row.p_value, row.reference, printed)
        )
    columns = ["Data", "Method", "Statistic", "p", "Reference", "Tang"]
    write_table(PAGE, "real", pd.DataFrame(rows, columns=columns))
    figure = Figure(figsize=(10, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    mt.fit(ACTG, actg_rows(), method="kernel", **tangs).plot(left)
    early = mt.datasets.load("toenail").query("time <= 13")
    mt.fit(TOENAIL, early, method="kernel", family="binomial").plot(right)
    left.set(title="ACTG 193A", ylabel="log(CD4 + 1)")
    right.set(title="Toenail", xlabel="month", ylabel="log odds of moderate or severe infection")
    write_picture("tang_curves", figure)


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
    power = results.at_05
    binary = [(phi, p, power[f"power 3 {phi}", "independence"]) for phi, p in PRINTED_POWER.items()]
    write_table(PAGE, "binary", pd.DataFrame(binary, columns=["φ", "Tang", "mixtest"]).round(3))
    rows = [
        (
            "φ sin(t) in one arm",
            phi,
            power[f"power 1 {phi}", "independence"],
            formula_power("one sin(t)", phi),
            np.nan,
            np.nan,
        )
        for phi in (0.2, 0.4, 0.6, 0.8)
    ]
    rows += [
        (
            f"±φ {departure}",
            phi,
            power[f"power {departure} {phi}", "independence"],
            formula_power(departure, phi),
            power[f"power {departure} {phi}", "true correlation"],
            formula_power(departure, phi, **tang.TRUE_CORRELATION),
        )
        for departure, sizes in tang.LOCAL_DEPARTURES.items()
        for phi in sizes
    ]
    columns = ["Departure", "φ", "Independence", "by formula", "True correlation", "by formula "]
    write_table(PAGE, "power", pd.DataFrame(rows, columns=columns).round(2))


def size_table():
    sizes = run_cells(size_gqlr.CELLS)[["cell", "test", "replicates", "at_05"]].round(3)
    sizes["test"] = sizes.test.str.removeprefix("gqlr").str.strip().replace("", "default")
    sizes.columns = ["Design", "Test", "Data sets", "Size at 0.05"]
    write_table(PAGE, "size", sizes)


def speed_table():
    def seconds(formula, data, drop, family, draws):
        began = time.process_time()
        mt.vctest(formula, data, drop=drop, family=family, method=mt.GQLR(draws=draws), rng=1)
        return round(time.process_time() - began, 2)

    actg = (ACTG, actg_rows(), "s(week, by=treatment)", "gaussian")
    seconds(*actg, 9)  # loads the compiled loops
    rows, generator = [("ACTG 193A", "9,999", seconds(*actg, 9999), "")], np.random.default_rng(1)
    for count in (5_000, 50_000, 500_000):
        ids, (x, y) = np.arange(count) // 5, generator.normal(size=(2, count))
        data = {"id": ids, "arm": ids % 2, "t": generator.random(count), "x": x}
        times = [
            seconds(designs.FORMULA, data | {"y": response}, designs.DROP, family, 99)
            for family, response in (("gaussian", x + y), ("binomial", x + y > 0))
        ]
        rows.append((f"{count:,} simulated rows, all times distinct", "99", *times))
    columns = ["Data", "Draws", "Gaussian", "Binomial"]
    write_table(PAGE, "speed", pd.DataFrame(rows, columns=columns))


def simulations():
    results = run_cells(tang.CELLS).set_index(["cell", "test"])
    null_table(results)
    power_tables(results)
    size_table()


if __name__ == "__main__":
    parts = {"real": real_data, "simulations": simulations, "speed": speed_table}
    parser = argparse.ArgumentParser("python -m benchmarks.papers.tang", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    for name in parser.parse_args().parts or parts:
        parts[name]()
