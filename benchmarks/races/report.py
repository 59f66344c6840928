"""Run the races, the waits and the growth study, and write their tables."""

import argparse
import sys
import tempfile
import time
from functools import partial

import numpy as np
import pandas as pd

import mixtest as mt
from benchmarks.pages import update_table, write_picture, write_table
from benchmarks.races import counts, defaults, jobs, tables
from benchmarks.races.growth import GROWTH
from benchmarks.races.jobs import Race, checked_tables, insteval
from benchmarks.races.timing import Absent, as_process, in_python
from mixtest.report.plots.style import PALETTE, panels

PAGE = "performance.md"
JOBS = jobs.JOBS | counts.JOBS | tables.JOBS | defaults.JOBS


def races(only: list[str]) -> None:
    finished: list[Race] = []
    for name in only or JOBS:
        try:
            for race in JOBS[name]():
                aim = f" (target {race.target:g})" if race.target else ""
                result = f"{_ratio(race):.3g} times {race.peer}{aim}"
                print(f"{race.job}: {result}; {_check(race)}", flush=True)
                finished.append(race)
        except Absent as advice:
            print(f"{name}: a peer or its data is absent ({advice})")
    if not finished:
        return
    table = update_table(PAGE, "races", pd.DataFrame(map(_row, finished)), keys=2)
    ratios = table["Times as fast"].str.replace(",", "").astype(float)
    figure, (panel,) = panels(None)
    figure.set_size_inches(9, 0.42 * len(table))
    names = table.Job + "\n" + table.Peer.str.rpartition(" ")[0]
    bars = panel.barh(names, ratios - 1, left=1, color=[PALETTE[int(r < 1)] for r in ratios])
    panel.bar_label(bars, table["Times as fast"], padding=3)
    panel.tick_params(axis="y", labelsize=8)
    panel.set(
        xscale="log", xlim=(min(ratios.min() / 3, 1), 6 * ratios.max()), ylabel="job and peer"
    )
    panel.set_xlabel("times as fast as the peer")
    panel.invert_yaxis()
    write_picture("races", figure)


def default_tables() -> None:
    found = []
    try:
        for example, seconds, unit in defaults.example_tables():
            found.append((example, seconds, seconds / unit))
            print(f"{example.data}, {example.formula}: {_time(seconds)}, {seconds / unit:.0f} fits")
    except Absent as advice:
        print(f"default tables: a peer or its data is absent ({advice})")
        return
    found.sort(key=lambda row: row[2])
    rows = [
        (name, *np.quantile([row[1:] for row in found], share, axis=0))
        for name, share in (
            ("The lower quartile", 0.25),
            ("The median", 0.5),
            ("The upper quartile", 0.75),
        )
    ]
    rows += [(f"{one.data}, `{one.formula}`", *rest) for one, *rest in found[-5:]]
    shown = [(name, _time(seconds), f"{fits:,.0f}") for name, seconds, fits in rows]
    print("(targets: a median of 15 fits, and at worst 400)")
    write_table(PAGE, "defaults", pd.DataFrame(shown, columns=["Model", "Time", "In lme4's fits"]))


def checks() -> None:
    rows = []
    for name, formula, data in checked_tables():
        calls = [partial(mt.vctest, formula, data, checks=flag, rng=1) for flag in (False, True)]
        without, checked = (in_python(lambda call=call: call().p_value).seconds for call in calls)
        noted = "Yes" if calls[1]().note.str.contains("p = ").any() else "No"
        rows.append((name, noted, _time(without), _time(checked), f"{checked / without:.1f}"))
    table = pd.DataFrame(rows, columns=["Data", "A repeat differs", "Without", "With", "Ratio"])
    print(table.to_string(index=False), "(target: at most 3)")
    write_table(PAGE, "checks", table)


def table_costs() -> None:
    list(tables.costs(10_000))  # compiles
    rows = [
        (f"`{formula}`", f"{count:,}", _time(fit), *(f"{one / fit:.1f}" for one in rules))
        for formula, count, fit, *rules in tables.costs()
    ]
    table = pd.DataFrame(rows, columns=["Model", "Rows", "Fit", "Satterthwaite", "Kenward-Roger"])
    print(table.to_string(index=False), "(target: at most 3)")
    write_table(PAGE, "tables", table)


def waits() -> None:
    imports = [sys.executable, "-c", "import pandas, scipy.stats, formulaic"]
    formula = "cd4 ~ s(time) + s(time, by=smoke) + (1 + time | id) + ar1(time | id, nugget=True)"
    command = [sys.executable, "-m", "mixtest", formula, "macs", "--drop", "(0 + time | id)"]
    with tempfile.TemporaryDirectory() as cache:
        first = as_process(command, NUMBA_CACHE_DIR=cache)[0]
        rounds = [
            [as_process(c, NUMBA_CACHE_DIR=cache)[0] for c in (imports, command)] for _ in range(5)
        ]
    base, later = np.min(rounds, axis=0)
    one, two = (_bootstrap_seconds(workers) for workers in (1, 2))
    rows = [
        ("Importing pandas, scipy.stats and formulaic", _time(base), "", ""),
        (
            "The README's command, first run",
            _time(first),
            f"{first / base:.1f} times the imports",
            "at most 10",
        ),
        (
            "The README's command, later runs",
            _time(later),
            f"{later / base:.1f} times the imports",
            "at most 2",
        ),
        ("1,000,000 bootstrap draws, one worker", _time(one), "", ""),
        (
            "The same, two workers and their start",
            _time(two),
            f"{one / two:.2f} times as fast",
            "at least 1.7",
        ),
    ]
    table = pd.DataFrame(rows, columns=["What", "Wall time", "Ratio", "Target"])
    print(table.to_string(index=False))
    write_table(PAGE, "waits", table.drop(columns="Target"))


def growth(named: str) -> None:
    rows = []
    for name, (_, sizes) in GROWTH.items():
        if named not in name:
            continue
        try:
            if "InstEval" in name:
                insteval()
        except Absent as advice:
            print(f"{name}: its data is absent ({advice})")
            continue
        cells = []
        for size in sizes:
            command = [sys.executable, "-m", "benchmarks.races.growth", name, str(size)]
            seconds, peak = map(float, as_process(command)[1].split())
            cells.append(f"{size:,}: " * (len(sizes) < 3) + f"{_time(seconds)}, {peak:,.0f} MB")
        print(name, *cells, sep="; ", flush=True)
        rows.append([name, *cells, *[""] * (3 - len(cells))])
    update_table(
        PAGE, "growth", pd.DataFrame(rows, columns=["Job", "10,000 rows", "100,000", "1,000,000"])
    )


def _bootstrap_seconds(workers: int) -> float:
    data, began = mt.datasets.load("sleepstudy"), time.perf_counter()
    method = mt.RLRT(draws=1_000_000)
    formula, drop = "Reaction ~ Days + (Days | Subject)", "(0 + Days | Subject)"
    mt.vctest(formula, data, drop=drop, method=method, rng=1, n_jobs=workers)
    return time.perf_counter() - began


def _ratio(race: Race) -> float:
    return race.theirs.seconds / race.ours.seconds


def _check(race: Race) -> str:
    gap = np.abs(race.ours.answer - race.theirs.answer).max() / np.abs(race.theirs.answer).max()
    return f"{race.compared}: {gap:.1g}" + ("" if gap <= race.tolerance else ", **NOT THE SAME**")


def _row(race: Race) -> dict[str, str]:
    return {
        "Job": race.job,
        "Peer": f"{race.peer} {race.theirs.version}",
        "Peer's time": _time(race.theirs.seconds),
        "Ours": _time(race.ours.seconds),
        "Times as fast": f"{_ratio(race):,.{(_ratio(race) < 10) + (_ratio(race) < 1)}f}",
        "Relative difference": _check(race),
    }


def _time(seconds: float) -> str:
    scale, unit = next(
        pair for pair in ((1, "s"), (1e3, "ms"), (1e6, "µs"), (1e9, "ns")) if seconds * pair[0] >= 1
    )
    return f"{seconds * scale:.3g} {unit}"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.races", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help="of races, defaults, checks, tables, waits, growth"
    )
    parser.add_argument(
        "--only", nargs="+", default=[], choices=JOBS, help="rerun just these races"
    )
    parser.add_argument("--jobs", default="", help="only growth jobs whose name contains this")
    options = parser.parse_args()
    parts = {
        "races": lambda: races(options.only),
        "defaults": default_tables,
        "checks": checks,
        "tables": table_costs,
        "waits": waits,
        "growth": lambda: growth(options.jobs),
    }
    for name in options.parts or (["races"] if options.only else parts):
        parts[name]()
