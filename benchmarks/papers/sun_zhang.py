"""Sun and Zhang's tables beside ours, for docs/papers/sun_zhang.md."""

import pandas as pd

from benchmarks.calibration.cells import run_cells
from benchmarks.calibration.rates import beside
from benchmarks.calibration.studies.sun_zhang import CELLS
from benchmarks.pages import write_picture, write_table
from mixtest.report.plots.style import PALETTE, panels

PAGE = "papers/sun_zhang.md"
FORMS = ("robust", "normal theory")

# By simulation, subjects and effects: the paper's rate for both forms under normal errors, and
# for the robust and the normal-theory form under t3 errors.
PRINTED = {
    (1, 50, "none"): (0.042, 0.041, 0.067),
    (1, 100, "none"): (0.044, 0.044, 0.092),
    (2, 50, "none"): (0.046, 0.053, 0.222),
    (2, 100, "none"): (0.043, 0.048, 0.261),
    (1, 50, "normal"): (0.874, 0.848, 0.882),
    (1, 100, "normal"): (0.988, 0.951, 0.978),
    (1, 50, "normal of variance 1/4"): (0.874, 0.848, 0.882),
    (1, 100, "normal of variance 1/4"): (0.988, 0.951, 0.978),
    (1, 50, "mixture"): (0.754, 0.693, 0.752),
    (1, 100, "mixture"): (0.947, 0.858, 0.910),
    (2, 50, "normal"): (0.938, 0.917, 0.959),
    (2, 100, "normal"): (0.998, 0.987, 0.997),
    (2, 50, "mixture"): (0.706, 0.743, 0.818),
    (2, 100, "mixture"): (0.928, 0.918, 0.960),
}


def simulation_tables() -> None:
    found, rows = run_cells(CELLS).set_index(["cell", "test"]), []
    columns = [(errors, form) for errors in ("normal", "t3") for form in FORMS]
    for setting, (normal, *heavy) in PRINTED.items():
        row = dict(zip(("Simulation", "Subjects", "Effects"), setting, strict=True))
        for (errors, form), rate in zip(columns, (normal, normal, *heavy), strict=True):
            ours = found.loc[", ".join(map(str, (*setting, errors))), form]
            row[f"{errors} errors, {form}"] = beside(ours, rate, 1000)
        rows.append(row)
    table = pd.DataFrame(rows)
    write_table(PAGE, "size", table[table.Effects == "none"].drop(columns="Effects"))
    write_table(PAGE, "power", table[table.Effects != "none"])
    figure, (axes,) = panels(None)
    settings = [setting for setting in PRINTED if setting[2] == "none"]
    for form, colour, shift in zip(FORMS, PALETTE, (-0.2, 0.2), strict=False):
        sizes = [found.at_05[f"{which}, {count}, none, t3", form] for which, count, _ in settings]
        axes.bar([at + shift for at in range(len(sizes))], sizes, 0.4, color=colour, label=form)
    axes.axhline(0.05, color="0.3", linewidth=0.8, linestyle="--", label="nominal level")
    axes.set_xticks(range(len(settings)), [f"{which}, {count}" for which, count, _ in settings])
    axes.set(xlabel="simulation, subjects", ylabel="size", title="Simulated t3 errors")
    axes.legend(frameon=False)
    write_picture("sun_zhang_size", figure)


if __name__ == "__main__":
    simulation_tables()
