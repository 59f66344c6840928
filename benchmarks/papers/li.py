"""Li et al.'s analysis of MACS and their power tables, for docs/papers/li.md."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import mixtest as mt
from benchmarks.calibration.cells import run_cells
from benchmarks.calibration.studies import li, size_score
from benchmarks.pages import write_picture, write_table
from mixtest.report.plots.style import PALETTE, panels

PAGE = "papers/li.md"
RANDOM = "(1 + time | id)"
MODEL = f"cd4 ~ s(time) + s(time, by=smoke) + s(time, by=age) + s(time, by=precd4) + {RANDOM}"

# The paper's rejection rates with 50 subjects, for SQT, EQT, SST and LRT.
PRINTED = {
    "normal errors, normal effects, 0": (0.038, 0.054, 0.044, 0.036),
    "normal errors, normal effects, 0.04": (0.420, 0.518, 0.424, 0.282),
    "normal errors, normal effects, 0.07": (0.746, 0.812, 0.740, 0.608),
    "normal errors, normal effects, 0.1": (0.932, 0.950, 0.930, 0.822),
    "normal errors, mixture effects, 0.04": (0.448, 0.538, 0.442),
    "normal errors, mixture effects, 0.07": (0.724, 0.814, 0.700),
    "normal errors, mixture effects, 0.1": (0.932, 0.946, 0.932),
    "gamma errors, normal effects, 0": (0.048, 0.066, 0.060),
    "gamma errors, normal effects, 0.04": (0.480, 0.568, 0.484),
    "gamma errors, normal effects, 0.07": (0.780, 0.842, 0.718),
    "gamma errors, normal effects, 0.1": (0.908, 0.934, 0.910),
    "gamma errors, mixture effects, 0.04": (0.466, 0.542, 0.468),
    "gamma errors, mixture effects, 0.07": (0.772, 0.850, 0.774),
    "gamma errors, mixture effects, 0.1": (0.926, 0.950, 0.926),
    "intercept and slope, (0, 0, 0)": (0.059, 0.069),
    "intercept and slope, (0.02, 0.03, 0)": (0.218, 0.347),
    "intercept and slope, (0.02, 0.03, 0.3)": (0.283, 0.451),
    "intercept and slope, (0.03, 0.04, -0.5)": (0.221, 0.372),
    "intercept and slope, (0.03, 0.04, 0)": (0.393, 0.582),
    "intercept and slope, (0.03, 0.04, 0.7)": (0.559, 0.778),
}


def beside(printed: float, printed_count: int, ours: float, our_count: int) -> str:
    """Two rates, with a star if they differ by over 2.58 standard errors of simulation."""
    pooled = (printed * printed_count + ours * our_count) / (printed_count + our_count)
    error = np.sqrt(pooled * (1 - pooled) * (1 / printed_count + 1 / our_count))
    return f"{printed:.3f} / {ours:.3f}" + " \\*" * bool(abs(printed - ours) > 2.58 * error)


def macs_analysis() -> None:
    macs = mt.datasets.load("macs")
    methods = [
        mt.SQT(standardize=False, reference="asymptotic"),
        mt.EQT(standardize=False, reference="asymptotic"),
        mt.SST(reference="asymptotic"),
        mt.LRT(smoothing="gcv", draws=99),
    ]
    found = mt.vctest(MODEL, macs, drop=RANDOM, method=methods, rng=1)
    table = {
        "Statistic": found.method.str.upper(),
        "Paper": ["40.95", "42.15", "2479.26", "914.18"],
        "mixtest": found.statistic.map("{:.2f}".format),
    }
    write_table(PAGE, "macs", pd.DataFrame(table))
    model = mt.fit(MODEL, macs, method="moments", rng=1)
    write_picture("li_curves", model.plot())
    both = {"Moments": model, "REML": mt.fit(MODEL, macs)}
    variances = {name: fit.variances.estimate.to_numpy()[-4:] for name, fit in both.items()}
    names = {"Estimate": ["Intercept", "Slope", "Their covariance", "Error"]}
    write_table(PAGE, "variances", pd.DataFrame(names | variances))
    figure, (axes,) = panels(None)
    longest = macs.id.value_counts().sort_index().nlargest(4).index
    for subject, colour in zip(longest, PALETTE, strict=False):
        own = macs[macs.id == subject].sort_values("time")
        axes.plot(own.time, own.cd4, "o", color=colour, markersize=3)
        axes.plot(own.time, model.predict(own), color=colour)
    axes.set(
        xlabel="years since infection", ylabel="CD4 percentage", title="Four men's trajectories"
    )
    write_picture("li_trajectories", figure)
    plt.close("all")


def power_tables() -> None:
    found = run_cells(li.CELLS)
    found = found.assign(cell=found.cell.str.removesuffix(", lrt")).set_index(["cell", "test"])
    rows: dict[str, list[dict[str, str]]] = {"intercept": [], "slope": []}
    for cell, printed in PRINTED.items():
        slope = cell.startswith("intercept and slope")
        row = {"Setting": cell.removeprefix("intercept and slope, ")}
        for test, rate in zip(("sqt", "eqt", "sst", "lrt"), printed, strict=False):
            ours = found.loc[cell, test]
            row[test.upper()] = beside(rate, 1000 if slope else 500, ours.at_05, ours.replicates)
        rows["slope" if slope else "intercept"].append(row)
    for name, table in rows.items():
        write_table(PAGE, name, pd.DataFrame(table))


def size_tables() -> None:
    found = run_cells(size_score.CELLS)
    found = found.assign(
        test=found.test.str.removesuffix(", asymptotic"),
        rates=found.at_05.map("{:.3f}".format) + found.at_01.map(" / {:.3f}".format),
    )
    found.loc[found.test == "spread note", "rates"] = found.at_05.map("{:.3f}".format)
    wide = found.pivot(index="cell", columns="test", values="rates")
    wide = wide.loc[found.cell.unique(), found.test.unique()]
    limit = wide.index.str.startswith("limit")
    wide.index = wide.index.str.removeprefix("limit, ").rename("Simulated design")
    write_table(PAGE, "size", wide[~limit].reset_index())
    write_table(PAGE, "limit", wide[limit].drop(columns="spread note").reset_index())


def family_table() -> None:
    calls = [
        ("cbpp", "binomial", "cbind(incidence, size - incidence) ~ C(period)", "(1 | herd)"),
        (
            "grouseticks",
            "poisson",
            "TICKS ~ C(YEAR) + HEIGHT",
            "(1 | LOCATION/BROOD) + (1 | INDEX)",
        ),
        ("toenail", "binomial", "outcome ~ treatment * time", "(1 | patientID)"),
    ]
    rows = []
    for name, family, mean, terms in calls:
        formula, data = f"{mean} + {terms}", mt.datasets.load(name)
        found = mt.vctest(formula, data, drop=terms, family=family, rng=1).iloc[0]
        p_value = "≤ " * ("upper bound" in found.note) + f"{found.p_value:.4f}"
        rows.append((name, family, f"`{terms}`", f"{found.statistic:.1f}", p_value))
    write_table(
        PAGE, "families", pd.DataFrame(rows, columns=["Data", "Family", "Tested", "SST", "p"])
    )


if __name__ == "__main__":
    macs_analysis()
    family_table()
    power_tables()
    size_tables()
