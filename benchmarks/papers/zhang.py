"""The tables and pictures of docs/papers/zhang.md."""

import time
import timeit

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import mixtest as mt
from benchmarks.calibration.cells import run_cells
from benchmarks.calibration.designs.zhang import GENES, MODEL, OUTCOMES, twins
from benchmarks.calibration.studies import size_elr, zhang
from benchmarks.pages import write_picture, write_table

PAGE = "papers/zhang.md"
# Each data set's covariates, pair and zygosity, and the statistic of the authors' package.
_BMI = {
    "twinbmi": ("age + gender", "tvparnr", "zyg", 51.627018),
    "australian_twins": ("age", "pair", "zygosity", 57.6920417),
}
_COVARIATES = ("gender", "age", "bmi", "weekend")
_ACTIVITY = f"~ {' + '.join(_COVARIATES)} + {GENES} + (1 | pair:twin)"
_PRINTED = [
    ("The paper's twins, iqr", 149, "0.375 to 0.958", "0.375 to 0.514", "", "0"),
    ("The paper's twins, sd", 152, "0.285 to 0.979", "0.396 to 0.576", "", "0"),
]


def real_twins():
    tests, intervals = [], {}
    for name, (covariates, pair, zygosity, theirs) in _BMI.items():
        data, genes = mt.datasets.load(name), f"additive({pair}, {zygosity})"
        formula = f"bmi ~ {covariates} + {genes} + (1 | {pair})"
        elr, rlrt = mt.vctest(formula, data, drop=genes, method=["elr", "rlrt"], rng=1).itertuples()
        tests.append((name, elr.n_obs, theirs, elr.statistic, elr.p_value, rlrt.statistic))
        table = mt.confint(formula, data, method="elr").set_index("term")
        rows = table.loc[[genes, f"(1 | {pair})", "Residual", f"heritability of {genes}"]]
        intervals[name] = [
            f"{row.estimate:.2f} "
            + ("(empty)" if np.isnan(row.lower) else f"({row.lower:.2f} to {row.upper:.2f})")
            for row in rows.itertuples()
        ]
    columns = ["data", "rows", "authors' statistic", "elr", "its p-value", "rlrt"]
    write_table(PAGE, "bmi", pd.DataFrame(tests, columns=columns))
    write_table(PAGE, "intervals", pd.DataFrame({"": ["A", "C", "E", "heritability"], **intervals}))


def _rates(results, index, columns, values="at_05"):
    table = results.pivot_table(values, index, columns, sort=False)
    return table.map("{:.3f}".format, na_action="ignore").reset_index()


def simulations():
    size = run_cells(size_elr.CELLS).rename(columns={"cell": "design", "replicates": "data sets"})
    scans = size.design.str.startswith("scan of genes")
    single = ~size.design.str.startswith("scan")
    write_table(PAGE, "size", _rates(size[single], ["design", "data sets"], "test"))
    family = size[scans].assign(design=lambda d: d.design.str.removeprefix("scan of genes, "))
    write_table(PAGE, "family", _rates(family, ["design", "data sets"], "test"))
    write_table(
        PAGE, "coefficient scan", _rates(size[~scans & ~single], ["design", "data sets"], "test")
    )

    found = run_cells(zhang.CELLS)
    found[["part", "errors", "c0"]] = found.cell.str.split(", ", expand=True)
    found["rate"] = found.at_05.where(found.part != "coverage", found["mean"])
    local = found[found.part.isin(["power", "coverage"])].assign(
        measure=lambda d: d.part + ": " + d.test
    )
    write_table(PAGE, "power", _rates(local, "measure", "errors", "rate"))
    power = found[found.part == "global"].assign(c0=lambda d: "c0 = " + d.c0)
    write_table(PAGE, "global", _rates(power, "errors", "c0"))
    write_table(PAGE, "windows", _rates(found[found.part == "windows"], "errors", "test"))


def _extent(outcomes):
    """The first and last of some quantiles' names, as quantiles."""
    levels = [int(name[1:]) / 144 for name in outcomes]
    return f"{min(levels):.3f} to {max(levels):.3f}" if levels else "none"


def _label_quantiles(axes):
    for panel in np.ravel(axes):
        levels = np.linspace(0, 1, 6)
        panel.set_xticks(144 * levels - 1, [f"{level:.1f}" for level in levels])
        panel.set_xlabel("quantile of the day's activity (simulated)")


def actigraphy():
    counts = mt.datasets.simulate_actigraphy(rng=1)
    prepared = {
        rule: mt.datasets.activity_quantiles(counts, outliers=rule) for rule in ("iqr", "sd")
    }
    options = {"outcomes": list(prepared["iqr"].filter(regex=r"^q\d")), "rng": 1}
    scans = {
        f"Simulated, {rule}{words}": mt.scan_outcomes(
            _ACTIVITY + more, prepared[rule], drop=GENES, **options
        )
        for rule, more, words in [
            ("iqr", "", ""),
            ("sd", "", ""),
            ("iqr", "+ (1 | pair)", ", with (1 | pair)"),
        ]
    }
    rows = []
    for name, scan in scans.items():
        table, windows = scan.table, scan.windows()
        found = (table.outcome[table.p_value <= bar] for bar in (0.05, 0.05 / len(table)))
        flagged = _extent([*windows["first"], *windows["last"]])
        rows.append((name, counts.pair.nunique(), *map(_extent, found), flagged, scan.p_value))
    columns = ["data, outlier rule", "pairs", "p < .05", "Bonferroni", "windows", "global p"]
    write_table(PAGE, "actigraphy", pd.DataFrame(rows + _PRINTED, columns=columns))

    figure, axes = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
    for panel, (name, scan) in zip(axes, scans.items(), strict=False):
        scan.plot(panel)
        panel.set_title(name, fontsize="medium")
    _label_quantiles(axes)
    write_picture("zhang_genes", figure)

    figure, axes = plt.subplots(4, 2, figsize=(10, 11), layout="constrained")
    for pair, covariate in zip(axes, _COVARIATES, strict=True):
        mt.scan_outcomes(_ACTIVITY, prepared["iqr"], drop=covariate, **options).plot(pair)
    _label_quantiles(axes)
    write_picture("zhang_covariates", figure)


def speed():
    generator = np.random.default_rng(1)
    data = twins(generator)
    gaps = data.copy()
    gaps[OUTCOMES] = data[OUTCOMES].mask(generator.random((len(data), len(OUTCOMES))) < 0.05)
    options = {"outcomes": OUTCOMES, "drop": GENES, "draws": 1000}
    calls = {
        "`vctest` with `elr`, one outcome": lambda: mt.vctest(
            f"q49 {MODEL}", data, drop=GENES, method="elr"
        ),
        "`scan_outcomes`, 50 outcomes, 1,000 draws": lambda: mt.scan_outcomes(
            MODEL, data, **options
        ),
        "The same, with 5% of each outcome missing": lambda: mt.scan_outcomes(
            MODEL, gaps, **options
        ),
    }
    best = [
        min(timeit.repeat(call, timer=time.process_time, repeat=20, number=1))
        for call in calls.values()
    ]
    write_table(
        PAGE,
        "speed",
        pd.DataFrame({"call": list(calls), "CPU ms": [round(1000 * t) for t in best]}),
    )


if __name__ == "__main__":
    real_twins()
    simulations()
    actigraphy()
    speed()
