"""The marker scan at the size of a real study: `python -m benchmarks.genome_scan [PART ...]`.

Each part rewrites its table or picture in docs/scans.md. All but `workers` run by default. The
timed parts, `genome` and `workers`, need a quiet machine and up to 1 GB of temporary disk space.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import mixtest as mt
from benchmarks.pages import write_picture, write_table
from mixtest.nulls.spectral.far_tails import Proposal, weighted_quantile
from mixtest.scans.markers.shared_laws import SharedLaws
from mixtest.workers import Run

PAGE = "scans.md"
FORMULA = "logsbp ~ sex + bmi + s(age) + s(age, by=marker) + (1 | family)"
PEOPLE = 6_309
LEVELS = (0.05, 0.01, 1e-3, 1e-4)
STUDIES, MARKERS_EACH = 50, 2_000
FREQUENCIES = (0.0, 0.05, 0.2, 0.5)
GENOME, TIMED = 550_000, 100_000


def scan_of(people: pd.DataFrame, markers: Any, rng: int = 1, **options: Any) -> Any:
    return mt.scan_markers(FORMULA, people, markers=markers, id="person", rng=rng, **options)


def counted(name: str, p_values: pd.Series) -> dict[str, str]:
    """How uniform the p-values are."""
    row = {"Markers": name, "Tested": f"{len(p_values):,}"}
    for level in LEVELS:
        row[f"p < {level:g}"] = f"{(p_values < level).sum():,} ({level * len(p_values):,.0f})"
    row["Inflation"] = f"{stats.chi2.isf(p_values.median(), 1) / stats.chi2.isf(0.5, 1):.3f}"
    return row | {"KS p": f"{stats.kstest(p_values, 'uniform').pvalue:.2f}"}


def null(folder: Path) -> None:
    """P-values of markers without an effect.

    A study's markers share its response, and so are dependent. Many studies average that out.
    """
    tables = []
    for seed in range(STUDIES):
        people, dosages = mt.datasets.simulate_family_study(MARKERS_EACH, effect=0, rng=100 + seed)
        share = dosages.mean().to_numpy() / 2
        table = scan_of(people, dosages, rng=seed).table
        tables.append(table.assign(frequency=np.minimum(share, 1 - share)))
    found = pd.concat(tables, ignore_index=True)
    bands = found.groupby(pd.cut(found["frequency"], FREQUENCIES), observed=True)["p_value"]
    rows = [counted(f"MAF {max(band.left, 0.01):.0%} to {band.right:.0%}", p) for band, p in bands]
    write_table(PAGE, "null", pd.DataFrame([*rows, counted("All", found["p_value"])]))


def laws(folder: Path) -> None:
    """The shared p-value of statistics whose p-value under the marker's own law is known."""
    rows, levels = [], (0.5, 0.05, 1e-3, 2e-4)
    for index, frequency in enumerate((0.0005, 0.002, 0.01, 0.05, 0.3)):
        people, dosages = mt.datasets.simulate_family_study(
            80, effect=0, frequencies=(frequency, frequency), rng=20 + index
        )
        scan = scan_of(people, dosages.iloc[:, 1:])
        found, typical = scan._test.statistics(scan._genotypes)[0], scan._test.laws.typical
        shared, ratios = SharedLaws(PEOPLE, typical, True, GENOME, Run.start(index)), []
        for place in range(20):
            one = type(found)(*(part[[place] * len(levels)] for part in vars(found).values()))
            own = shared.law(one.degrees[0], one.fixed[0], one.spectra[0])
            run = Run.start(2).child(index, place)
            weighted = Proposal.aimed(own.form, [16.0, 24.0])(run.generator(0), 50_000)
            one.values[:2] = np.quantile(own.sample(100_000, run.child(1)), [0.5, 0.95])
            one.values[2:] = [weighted_quantile(weighted, level) for level in levels[2:]]
            ratios.append(shared.shared(one)[0] / levels)
        row = {"MAF": f"{frequency:.2%}", "Laws": str(len(shared.cells))}
        for level, own_ratios in zip(levels, np.transpose(ratios), strict=True):
            low, middle, high = np.quantile(own_ratios, [0, 0.5, 1])
            row[f"p = {level:g}"] = f"{middle:.2f} ({low:.2f} to {high:.2f})"
        rows.append(row)
    write_table(PAGE, "laws", pd.DataFrame(rows))


def planted(folder: Path) -> None:
    """The picture of a scan in which one marker acts."""
    import matplotlib

    from mixtest.report.plots.style import PALETTE, panels

    matplotlib.use("agg")
    scan = scan_of(*mt.datasets.simulate_family_study(10_000, bed=folder / "planted.bed", rng=1))
    figure, axes = panels(None, 3)
    scan.plot(axes[:2])
    scan.plot_marker("snp1", axes[2])
    ages = np.linspace(20, 80, 100)
    truth = 0.03 * np.sin(2 * np.pi * (ages - 20) / 60)
    axes[2].legend(axes[2].plot(ages, truth, "--", color=PALETTE[1]), ["truth"], frameon=False)
    write_picture("genome_scan", figure)
    print(scan, end="\n\n")


def _measured(people: pd.DataFrame, bed: Path, n_jobs: int) -> tuple[dict[str, float], Any]:
    start = time.perf_counter(), time.process_time()
    with tempfile.TemporaryDirectory() as out:
        scan = scan_of(people, bed, out=out, n_jobs=n_jobs)
    figures = {"wall": time.perf_counter() - start[0], "cpu": time.process_time() - start[1]}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    figures["peak"] = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    start = time.perf_counter(), time.process_time()
    figures["critical"] = scan.critical_value(1e-8)
    figures["critical cpu"] = time.process_time() - start[1]
    if n_jobs > 1:
        from joblib.externals.loky import get_reusable_executor

        get_reusable_executor().shutdown()  # idle workers would keep this process alive
    return figures, scan.table


def measured(people: pd.DataFrame, bed: Path, n_jobs: int = 1) -> tuple[dict[str, float], Any]:
    """A scan in a new process, so that the peak of memory is its own."""
    scan_of(*mt.datasets.simulate_family_study(2, bed=bed.with_stem(f"compile{n_jobs}"), rng=1))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, people, bed, n_jobs).result()


def genome(folder: Path) -> None:
    """The whole genome from a .bed file, on one thread, with `out=`."""
    people, bed = mt.datasets.simulate_family_study(GENOME, bed=folder / "genome.bed", rng=1)
    assert isinstance(bed, Path)
    figures, table = measured(people, bed)
    uniform = counted("", table["p_value"][1:].dropna())
    rows = {
        "Markers; size of the .bed file": f"{GENOME:,}; {bed.stat().st_size / 1e6:.0f} MB",
        "CPU time": f"{figures['cpu']:.0f} s",
        "CPU time per marker": f"{1e3 * figures['cpu'] / GENOME:.2f} ms",
        "Peak memory": f"{figures['peak']:.0f} MB",
        "`critical_value(1e-8)`": f"{figures['critical']:.1f}, in {figures['critical cpu']:.1f} s",
        "The planted marker's p-value": f"{table['p_value'][0]:.1e}",
        "The smallest other p-value": f"{table['p_value'][1:].min():.1e}",
        "Others with p < 0.001 (expected)": uniform["p < 0.001"],
        "Others with p < 0.0001 (expected)": uniform["p < 0.0001"],
        "Inflation factor": uniform["Inflation"],
    }
    write_table(PAGE, "genome", pd.DataFrame(rows.items(), columns=["Quantity", "Measured"]))


def workers(folder: Path) -> None:
    """A smaller scan on one worker and on two, their start included."""
    people, bed = mt.datasets.simulate_family_study(TIMED, bed=folder / "timed.bed", rng=1)
    assert isinstance(bed, Path)
    (one, first), (two, second) = (measured(people, bed, n_jobs) for n_jobs in (1, 2))
    row = {
        "Markers": f"{TIMED:,}",
        "One worker": f"{one['wall']:.1f} s",
        "Two workers": f"{two['wall']:.1f} s",
        "Speed-up": f"{one['wall'] / two['wall']:.2f}",
        "Same table": "yes" if first.equals(second) else "NO",
    }
    write_table(PAGE, "workers", pd.DataFrame([row]))


PARTS = {part.__name__: part for part in (null, laws, planted, genome, workers)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    names = parser.parse_args().parts or list(PARTS)[:-1]
    if unknown := set(names) - set(PARTS):
        parser.error(f"no part {unknown.pop()!r}")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[name](Path(folder))


if __name__ == "__main__":
    main()
