"""What the command does: read, call a verb, write."""

import io
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import mixtest
from mixtest import datasets
from mixtest.cli.arguments import READING, UsageError
from mixtest.cli.examples import run_example
from mixtest.errors import MixtestError, check_choice, suggestion
from mixtest.methods.registry import METHODS
from mixtest.readers import read_table
from mixtest.report.export import to_csv, to_json
from mixtest.report.narrow_table import table_lines

_EXPORTS = {"csv": to_csv, "json": to_json}
_MARKERS_SHOWN = 20


def run_test(arguments: Namespace) -> None:
    """Print `vctest`'s table, and save the plot of the fit."""
    method = _methods(arguments)
    _prepare_plot(arguments.plot)
    data = _data(arguments)
    table = mixtest.vctest(
        arguments.formula,
        data,
        drop=arguments.drop,
        null=arguments.null,
        variance=arguments.variance,
        ratio=arguments.ratio,
        method=method,
        family=arguments.family,
        link=arguments.link,
        checks=not arguments.no_checks,
        rng=arguments.seed,
        n_jobs=arguments.jobs,
        context={},
    )
    _write(table, arguments.format, repr)
    if arguments.plot is not None:
        _save_plot(_fit(arguments, data, table), arguments.plot)


def _fit(arguments: Namespace, data: pd.DataFrame, table: pd.DataFrame) -> Any:
    """Counts show their marginal curves, unless only a mixed model was fitted, or can be."""
    fit = partial(
        mixtest.fit,
        arguments.formula,
        data,
        family=arguments.family,
        link=arguments.link,
        context={},
    )
    if arguments.family != "gaussian" and set(table.method) != {"lrt"}:
        with suppress(MixtestError):
            return fit(method="kernel")
    return fit(nodes=arguments.nodes)


def run_tables(arguments: Namespace) -> None:
    """Print the tables of one fit, and save the plot of its means, or else its own."""
    _prepare_plot(arguments.plot)
    fit = mixtest.fit(
        arguments.formula,
        _data(arguments),
        method=arguments.method[0] if arguments.method else "reml",
        family=arguments.family,
        link=arguments.link,
        rng=arguments.seed,
        n_jobs=arguments.jobs,
        context={},
        **_given(arguments, "nodes", "draws"),
    )
    tables: list[tuple[pd.DataFrame, Callable[[pd.DataFrame], str]]] = []
    if arguments.fit:
        tables.append((fit._summary_table(arguments.df), fit._summary))
    if arguments.anova:
        tables.append((fit.anova(arguments.df, **_given(arguments, "type")), repr))
    if arguments.means is not None:
        tables.append((fit.means(arguments.means, df=arguments.df), repr))
    with pd.option_context("display.max_rows", None):
        for place, (table, as_text) in enumerate(tables):
            print(end="\n" * (place > 0))
            _write(table, arguments.format, as_text)
    if arguments.plot is not None:
        _save_plot(fit if arguments.means is None else tables[-1][0], arguments.plot)


def run_scan(arguments: Namespace) -> None:
    """Print `scan_markers`' table, and save its plot."""
    _prepare_plot(arguments.plot)
    scan = mixtest.scan_markers(
        arguments.formula,
        _data(arguments),
        markers=arguments.markers,
        id=arguments.id,
        drop=" + ".join(arguments.drop),
        out=arguments.out,
        rng=arguments.seed,
        n_jobs=arguments.jobs,
        context={},
    )
    _write(scan.table, arguments.format, _strongest_markers)
    if arguments.plot is not None:
        _save_plot(scan, arguments.plot)


COMMANDS = {"test": run_test, "tables": run_tables, "scan": run_scan, "example": run_example}


def _methods(arguments: Namespace) -> Any:
    methods = arguments.method or ["auto"]
    options = _given(arguments, "reference", "draws")
    if arguments.nodes is not None and set(methods) != {"lrt"}:
        raise UsageError("--nodes needs --method lrt.")
    if options := options | _given(arguments, "nodes"):
        if "auto" in methods:
            raise UsageError(f"--{next(iter(options))} needs --method, such as --method rlrt.")
        for name in methods:
            check_choice("method", name, METHODS)
        methods = [METHODS[name](**options) for name in methods]
    return methods if len(methods) > 1 else methods[0]


def _given(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _data(arguments: Namespace) -> pd.DataFrame:
    """A file wins over a data set of the same name; a folder does not."""
    name, options = arguments.data, _given(arguments, *READING)
    if name in datasets.names() and not os.path.isfile(name):
        if options:
            raise UsageError(f"--{next(iter(options))} is for files, and {name} is a data set.")
        return datasets.load(name)
    if name.isidentifier() and not os.path.exists(name):
        raise MixtestError(
            f"There is no file or data set {name!r}. {suggestion(name, datasets.names())}"
        )
    return read_table(name, **options)


def _write(table: pd.DataFrame, form: str, as_text: Callable[[pd.DataFrame], str]) -> None:
    if form in _EXPORTS and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # what programs read does not vary with the locale
    print(_EXPORTS.get(form, as_text)(table).removesuffix("\n"), flush=True)


def _strongest_markers(table: pd.DataFrame) -> str:
    tested = table[table["p_value"].notna()]
    best = tested.sort_values(["p_value", "statistic"], ascending=[True, False])[:_MARKERS_SHOWN]
    summary = (
        f"{len(tested):,} of {len(table):,} markers have a p-value; the smallest {len(best)} "
        "are shown.\n--format csv gives every marker, with its note."
    )
    if best.empty:
        return summary
    return "\n".join([*table_lines(best, index=False), "", summary])


def _prepare_plot(file: str | None) -> None:
    """Refuse a plot that cannot be saved before the long work, not after it."""
    if file is None:
        return
    import matplotlib
    from matplotlib.backend_bases import FigureCanvasBase

    matplotlib.use("agg")
    path = Path(file)
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise UsageError(f"--plot needs a name that ends in .png, .pdf or .svg, not {file!r}.")
    if path.is_dir() or not path.parent.is_dir():
        raise MixtestError(f"Cannot save the plot as {file!r}. Name a file in an existing folder.")


def _save_plot(result: Any, file: str) -> None:
    import matplotlib.pyplot as plt

    figure = result.plot()
    try:
        figure.savefig(file, dpi=150)
    except OSError as error:
        raise MixtestError(f"Cannot save the plot as {file!r}: {error.strerror}.") from error
    finally:
        plt.close(figure)
