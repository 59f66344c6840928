"""The table of tests, and how it looks in a terminal and in a notebook."""

import html
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mixtest.report import numbers
from mixtest.report.layout import GAP, footnotes, grid, shortened, wrap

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

_FIGURES = ("method", "estimate", "statistic", "p_value", "p_error")
_LONGEST_LABEL = 6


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
        table, below = shortened(table, "tests")
        try:
            rows = [
                _words(*pair) for pair in zip(table.index, table.to_dict("records"), strict=True)
            ]
        except (TypeError, ValueError):
            return None
        marks, notes = footnotes([row["note"] for row in rows])
        rows = [{**row, "note": mark} for row, mark in zip(rows, marks, strict=True)]
        if len({row["n_obs"] for row in rows}) == 1:
            below.append(f"n_obs: {rows[0]['n_obs']}")
            rows = [{**row, "n_obs": ""} for row in rows]
        return cls(rows, below + notes)

    def text(self) -> str:
        """A line of figures per test, with its words below it."""
        names = ("label", "term", *_FIGURES, "note")
        header = ["", "term", *_FIGURES, ""]
        cells = [header, *([row[name] for name in names] for row in self.rows)]
        lines, *figures = grid(cells, figures=range(2, 2 + len(_FIGURES)))
        indent = " " * max(len(row["label"]) for row in self.rows) + 2 * GAP
        for row, own in zip(self.rows, figures, strict=True):
            lines += own
            for name in ("hypothesis", "reference", "n_obs"):
                if row[name]:
                    lines += wrap(f"{name}: {row[name]}", indent, indent + GAP)
        lines.append("")
        for line in self.below:
            lines += wrap(line, later=2 * GAP)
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


def _cell(tag: str, name: str, text: str) -> str:
    side = "right" if name in _FIGURES else "left"
    return f'<{tag} style="text-align: {side}">{html.escape(text)}</{tag}>'
