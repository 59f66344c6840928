"""The table of tests, and how it looks in a terminal and in a notebook."""

import html
import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mixtest.report import numbers

COLUMNS = (
    "term",
    "hypothesis",
    "method",
    "estimate",
    "statistic",
    "p_value",
    "p_error",
    "log10_p",
    "reference",
    "n_obs",
    "note",
)
WIDTH = 80

_FIGURES = ("method", "estimate", "statistic", "p_value", "p_error")
_GAP = "  "
_NARROWEST_TERM = 12
_LONGEST_LABEL = 6
_ROWS_AT_EACH_END = 5


class ResultTable(pd.DataFrame):
    """A DataFrame with a row per test, which prints in 80 columns with its notes as footnotes.

    With columns taken away or added, it prints like any other DataFrame.
    """

    @property
    def _constructor(self) -> type["ResultTable"]:
        return ResultTable

    def __repr__(self) -> str:
        view = _View.of(self)
        return repr(pd.DataFrame(self)) if view is None else view.text()

    def _repr_html_(self) -> str | None:
        view = _View.of(self)
        return super()._repr_html_() if view is None else view.html()


@dataclass(frozen=True)
class _View:
    """The table in words: its rows, and the lines below it."""

    rows: list[dict[str, str]]
    below: list[str]

    @classmethod
    def of(cls, table: pd.DataFrame) -> "_View | None":
        """None where the table no longer is one of tests."""
        if table.empty or table.shape[1] != len(COLUMNS) or set(table.columns) != set(COLUMNS):
            return None
        if not all(pd.api.types.is_numeric_dtype(table[name]) for name in ("p_value", "log10_p")):
            return None
        if pd.api.types.is_bool_dtype(table["p_value"]):  # the result of isna() or ==
            return None
        below = []
        if len(table) > max(pd.get_option("display.max_rows") or len(table), 2 * _ROWS_AT_EACH_END):
            below.append(f"The first and last {_ROWS_AT_EACH_END} of {len(table):,} tests.")
            table = pd.concat([table.head(_ROWS_AT_EACH_END), table.tail(_ROWS_AT_EACH_END)])
        try:
            rows = [
                _words(*pair) for pair in zip(table.index, table.to_dict("records"), strict=True)
            ]
        except (TypeError, ValueError):
            return None
        notes = [note for note in dict.fromkeys(row["note"] for row in rows) if note]
        for row in rows:
            row["note"] = f"[{notes.index(row['note']) + 1}]" if row["note"] else ""
        if len({row["n_obs"] for row in rows}) == 1:
            below.append(f"n_obs: {rows[0]['n_obs']}")
            rows = [{**row, "n_obs": ""} for row in rows]
        return cls(rows, below + [f"[{place}] {note}" for place, note in enumerate(notes, 1)])

    def text(self) -> str:
        """A line of figures per test, with its words below it."""
        header = {name: name for name in ("term", *_FIGURES)} | {"label": "", "note": ""}
        widths = {name: max(len(row[name]) for row in (header, *self.rows)) for name in header}
        others = sum(
            width + len(_GAP) for name, width in widths.items() if width and name != "term"
        )
        widths["term"] = min(widths["term"], max(WIDTH - others, _NARROWEST_TERM))
        indent = " " * (widths["label"] + len(_GAP))
        lines = _figure_lines(header, widths, indent)
        for row in self.rows:
            lines += _figure_lines(row, widths, indent)
            for name in ("hypothesis", "reference", "n_obs"):
                if row[name]:
                    lines += _wrap(f"{name}: {row[name]}", WIDTH, indent + _GAP, indent + 2 * _GAP)
        lines.append("")
        for line in self.below:
            lines += _wrap(line, WIDTH, "", 2 * _GAP)
        return "\n".join(lines).rstrip()

    def html(self) -> str:
        """A table in which nothing is read as markup, or as mathematics."""
        names = ["term", "hypothesis", *_FIGURES, "reference"]
        names += [name for name in ("n_obs", "note") if any(row[name] for row in self.rows)]
        head = "".join(_cell("th", name, name) for name in names)
        body = "".join(
            f"<tr>{_cell('th', 'label', row['label'])}"
            f"{''.join(_cell('td', name, row[name]) for name in names)}</tr>\n"
            for row in self.rows
        )
        below = "".join(f"<p><small>{html.escape(line)}</small></p>\n" for line in self.below)
        return (
            '<div class="tex2jax_ignore mathjax_ignore">\n<table class="dataframe">\n'
            f"<thead><tr><th></th>{head}</tr></thead>\n<tbody>\n{body}</tbody>\n</table>\n"
            f"{below}</div>"
        )


def _words(label: object, test: dict[Any, Any]) -> dict[str, str]:
    words = {
        name: "" if pd.isna(test[name]) else " ".join(str(test[name]).split())
        for name in ("term", "hypothesis", "method", "reference", "note")
    }
    return words | {
        "label": str(label) if len(str(label)) <= _LONGEST_LABEL else f"{str(label)[:4]}..",
        "method": words["method"] or numbers.DASH,
        "estimate": numbers.number(test["estimate"]),
        "statistic": numbers.number(test["statistic"]),
        "p_value": numbers.p_value(test["p_value"], test["log10_p"], words["note"]),
        "p_error": numbers.number(test["p_error"], 2),
        "n_obs": numbers.DASH if pd.isna(test["n_obs"]) else f"{int(test['n_obs']):,}",
    }


def _figure_lines(row: dict[str, str], widths: dict[str, int], indent: str) -> list[str]:
    first, *rest = _wrap(row["term"], widths["term"], "", " ") or [""]
    cells = [row["label"].ljust(widths["label"]), first.ljust(widths["term"])]
    cells += [row[name].rjust(widths[name]) for name in _FIGURES]
    return [_GAP.join([*cells, row["note"]]).rstrip(), *(indent + line for line in rest)]


def _wrap(text: str, width: int, first: str, later: str) -> list[str]:
    return textwrap.wrap(
        text, width, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def _cell(tag: str, name: str, text: str) -> str:
    side = "right" if name in _FIGURES else "left"
    return f'<{tag} style="text-align: {side}">{html.escape(text)}</{tag}>'
