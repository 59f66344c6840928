"""Whether a table holds a response, and so is a pilot."""

import ast
import difflib

import pandas as pd

from mixtest.formula.expression import Expression
from mixtest.matrices.data.frames import column_of
from mixtest.matrices.evaluation.functions import MISSING, Scope, look_up


def absent_names(response: Expression | None, frame: pd.DataFrame, scope: Scope) -> list[str]:
    """The names that the response lacks. The caller's count only beside a column of the table."""
    keys = [str(key) for key in frame.columns]
    names = [
        name.rpartition(".")[0] if called else name
        for _, name, called in (response.names() if response else ())
        if not called or name.rpartition(".")[0] in keys
    ]
    match response and response.tree:
        case ast.Call(args=[ast.Name(slot), _]) if response and response.function == "cbind":
            scope = {**scope, response.slots[slot]: MISSING}  # a stray k is no count of successes
    present = [name for name in names if name in keys and column_of(frame, name).notna().any()]
    return [
        name
        for name in dict.fromkeys(names)
        if name not in present
        and (name in keys or not present or look_up(name, scope, False) is MISSING)
    ]


def slip(absent: list[str], frame: pd.DataFrame, scope: Scope) -> str | None:
    """A response that was probably meant to be there, and what to do about it."""
    keys = [str(key) for key in frame.columns]
    for name in set(absent) - set(keys):
        if getattr(scope.get(name), "shape", None) == (len(frame),):
            return f"{name!r}. To take the variances from your {name}, add it to the data."
        if close := difflib.get_close_matches(name, keys, n=1, cutoff=0.8):
            return f"{name!r}. Did you mean {close[0]!r}?"
    return None
