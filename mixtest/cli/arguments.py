"""The command's arguments."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from mixtest.errors import MixtestError

_EXAMPLES = """\
examples:
  mixtest "Reaction ~ s(Days) + (1 + Days | Subject)" sleepstudy
  mixtest "y ~ t + (1 + t | id)" visits.xlsx --drop "(0 + t | id)" --seed 1
  mixtest "distance ~ age * Sex + (age | Subject)" orthodont --anova --means Sex
  mixtest scan --help
  mixtest --example lesson
"""


class UsageError(MixtestError):
    """Arguments that the command cannot make sense of."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized") and " -" not in message:
            message += " (a formula or a term needs quotes around it)"
        raise UsageError(f"{message}. See {self.prog} --help.")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib import metadata  # slow, so only on request

        try:
            print(f"mixtest {metadata.version('mixtest')}")
        except metadata.PackageNotFoundError:
            print("mixtest (a source tree that is not installed)")
        parser.exit()


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def line_numbers(text: str) -> list[int]:
    """Numbers separated by commas. argparse shows this function's name when it fails."""
    return [int(word) for word in _words(text)]


def count(text: str) -> int | float:
    """A whole number, which may be written 1e6. Whoever takes it checks its range."""
    value = float(text)
    return int(value) if value.is_integer() else value


_LIST: dict[str, Any] = {"action": "extend", "type": _words}

# The arguments of read_table.
READING: dict[str, dict[str, Any]] = {
    "sep": {"metavar": "CHAR", "help": "the separator: a character, tab or whitespace"},
    "decimal": {"metavar": "CHAR", "help": "the decimal mark"},
    "thousands": {"metavar": "CHAR", "help": "the mark between thousands"},
    "encoding": {"metavar": "NAME", "help": "such as cp1252"},
    "header": {"metavar": "LINE", "type": int, "help": "the line of the column names, from 1"},
    "names": {**_LIST, "metavar": "A,B", "help": "column names, for a file without a header"},
    "skip": {**_LIST, "type": line_numbers, "metavar": "LINES", "help": "lines to leave out"},
    "footer": {"metavar": "N", "type": int, "help": "rows of totals or notes at the end"},
    "sheet": {"metavar": "NAME", "help": "a sheet, an .rda's data frame or an archive's file"},
    "dayfirst": {"action": argparse.BooleanOptionalAction, "help": "01/02/2024 is in February"},
    "missing": {"action": "append", "metavar": "CODE", "help": "a further code for missing"},
    "text": {**_LIST, "metavar": "COLUMNS", "help": "columns that hold labels"},
    "numeric": {**_LIST, "metavar": "COLUMNS", "help": "columns that hold numbers"},
}
_DROP = {"action": "append", "metavar": "TERM"}
_TEST: dict[str, dict[str, Any]] = {
    "drop": {**_DROP, "help": "a term to remove; several are tested together"},
    "null": {"metavar": "FORMULA", "help": "the smaller model, with . for 'as before'"},
    "variance": {"type": float, "metavar": "X", "help": "the variance under the null, for elr"},
    "ratio": {"type": float, "metavar": "X", "help": "its ratio to the residual's, under the null"},
    "method": {**_LIST, "metavar": "NAMES", "help": "such as rlrt or f,gqlr (default: auto)"},
    "reference": {"metavar": "NAME", "help": "how the p-value is got, such as bootstrap"},
    "draws": {"type": count, "metavar": "N", "help": "a fixed number of simulated draws"},
    "family": {
        "default": "gaussian",
        "metavar": "NAME",
        "help": "gaussian, binomial, poisson or negative_binomial",
    },
    "link": {"metavar": "NAME", "help": "for binomial: logit, probit or cloglog"},
    "nodes": {"type": count, "metavar": "N", "help": "of lrt's quadrature; 1 is Laplace"},
    "no-checks": {"action": "store_true", "help": "do not check what the tests assume"},
}
_TABLES: dict[str, dict[str, Any]] = {
    "fit": {"action": "store_true", "help": "the fit; as csv or json, its coefficients"},
    "anova": {"action": "store_true", "help": "an F test of each fixed term"},
    "means": {"metavar": "TERM", "help": "marginal means, such as arm or arm:visit"},
    "df": {"metavar": "NAME", "help": "satterthwaite, kenward_roger or asymptotic"},
    "type": {"type": int, "metavar": "N", "help": "of the tests of --anova: 3 (default) or 2"},
}
_SCAN: dict[str, dict[str, Any]] = {
    "markers": {"required": True, "metavar": "FILE.bed", "help": "with its .bim and .fam"},
    "id": {"required": True, "metavar": "COLUMN", "help": "the column with the .fam's ids"},
    "drop": {**_DROP, "required": True, "help": "the term to test, such as 's(age, by=marker)'"},
    "out": {"metavar": "DIR", "help": "keep finished blocks here, and resume from them"},
}
_COMMON: dict[str, dict[str, Any]] = {
    "seed": {"type": int, "metavar": "N", "help": "makes simulated p-values repeatable"},
    "jobs": {"type": int, "metavar": "N", "help": "workers; -1 for all cores"},
    "format": {"choices": ("table", "csv", "json"), "default": "table", "help": "of the output"},
    "plot": {"metavar": "FILE", "help": "save a plot as .png, .pdf or .svg"},
    "version": {"action": _Version, "nargs": 0, "help": "show the version and exit"},
}
_EXAMPLE: dict[str, Any] = {
    "nargs": "?",
    "metavar": "NAME",
    "help": "write a paper's example, or the lesson, into this folder; without NAME, list them",
}


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The arguments, with `command` set to "test", "tables", "scan" or "example"."""
    if any(word.partition("=")[0] == "--example" for word in argv):
        return _parse_example(argv)
    is_scan = list(argv[:1]) == ["scan"]
    parser = _Parser(
        prog="mixtest scan" if is_scan else "mixtest",
        usage=f"%(prog)s FORMULA DATA {'--markers FILE.bed --id COLUMN --drop TERM ' * is_scan}"
        "[options]",
        description="Test a term for each marker of a PLINK file; the formula calls it `marker`."
        if is_scan
        else "Test a model's random effects and smooths: each, or the one of --drop or --null.",
        epilog=None if is_scan else _EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(command="scan" if is_scan else "test")
    parser.add_argument("formula", metavar="FORMULA", help="the full model, in quotes")
    parser.add_argument("data", metavar="DATA", help="a file, - for standard input, or a data set")
    for name, settings in {**(_SCAN if is_scan else _TEST), **_COMMON}.items():
        parser.add_argument(f"--{name}", **settings)
    if not is_scan:
        parser.add_argument("--example", **_EXAMPLE)
        tables = parser.add_argument_group("tables of the fit, in place of the tests")
        for name, settings in _TABLES.items():
            tables.add_argument(f"--{name}", **settings)
    reading = parser.add_argument_group("reading DATA (each is detected if left out)")
    for name, settings in READING.items():
        reading.add_argument(f"--{name}", **settings)
    arguments = parser.parse_args(argv[is_scan:])
    if not is_scan and _asks_for_tables(arguments):
        arguments.command = "tables"
    return arguments


def _parse_example(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="mixtest", allow_abbrev=False)
    parser.set_defaults(command="example")
    parser.add_argument("--example", action="append", **_EXAMPLE)
    arguments, others = parser.parse_known_args(argv)
    if others or len(arguments.example) > 1:
        raise UsageError("--example takes one name, or none to list them, and nothing else.")
    (arguments.example,) = arguments.example
    return arguments


def _asks_for_tables(arguments: argparse.Namespace) -> bool:
    """Refuse flags that would have no effect beside the others."""
    asked = [name for name in ("fit", "anova", "means") if _is_given(arguments, name)]
    if arguments.type is not None and "anova" not in asked:
        raise UsageError("--type needs --anova.")
    if arguments.df is not None and not asked:
        raise UsageError("--df needs --fit, --anova or --means. A test takes --reference.")
    for name in ("drop", "null", "variance", "ratio", "reference", "no-checks"):
        if asked and _is_given(arguments, name):
            raise UsageError(f"--{name} is for a test. Run it apart from --{asked[0]}.")
    if len(asked) > 1 and arguments.format != "table":
        raise UsageError(
            f"--format {arguments.format} holds one table. Give --{asked[0]} or --{asked[1]}."
        )
    if asked and len(arguments.method or ()) > 1:
        raise UsageError(f"--{asked[0]} takes one --method: reml, ml, moments or kernel.")
    return bool(asked)


def _is_given(arguments: argparse.Namespace, name: str) -> bool:
    value = getattr(arguments, name.replace("-", "_"))
    return value is not None and value is not False
