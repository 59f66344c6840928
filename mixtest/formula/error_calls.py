"""The calls that describe the errors, but for `spread()`, whose inside is a formula."""

import ast
from collections.abc import Callable
from functools import partial

from mixtest.errors import MixtestError
from mixtest.formula.arguments import match_arguments
from mixtest.formula.expression import Expression
from mixtest.formula.grammar import Through
from mixtest.formula.terms import Correlation, ErrorTerm, Product, Weights, uncoded

NLME_SPELLING = {
    **dict.fromkeys(("corAR1", "corCAR1", "corExp"), "write nlme's structure as ar1(t | id)"),
    "corARMA": "write nlme's structure as arma(t | id, p=, q=)",
    "corCompSymm": "write nlme's structure as exchangeable(id)",
    "corSymm": "write nlme's structure, with its varIdent, as unstructured(visit | id)",
    **dict.fromkeys(("varIdent", "varExp"), "write nlme's variance function as spread(x)"),
    "varPower": "write nlme's variance function as spread(log(x))",
    "varFixed": "write nlme's variance function as weights(1 / x)",
}
# A function of the caller's with one of these names is that function, and not the term.
YIELDING = ("weights", "spread", "exchangeable", "arma", "unstructured")


def _weights(call: Expression) -> Weights:
    value = match_arguments(call, "weights(w)", ("value",))["value"]
    _refuse_formula_syntax(value, "weights(w)")
    return Weights(call.label, value)


def _exchangeable(call: Expression) -> Correlation:
    given = match_arguments(call, "exchangeable(id)", ("group",))["group"]
    match given.tree:
        case ast.BinOp(ast.Constant(1), ast.BitOr(), tree):
            given = given.part(tree)
    group = _grouping(given, "exchangeable(id)")
    return Correlation(f"exchangeable({group.label})", "exchangeable", None, group)


def _series(usage: str, optional: tuple[str, ...], call: Expression) -> Correlation:
    name, options = str(call.function), match_arguments(call, usage, ("time",), optional)
    time, group = options.pop("time"), None
    match time.tree:
        case ast.BinOp(left, ast.BitOr(), right):
            time, group = time.part(left), _grouping(time.part(right), usage)
    match time.tree:
        case ast.Constant():
            raise MixtestError(f"time is a column, never a row's position; write {usage}")
        case (
            ast.BinOp(ast.Constant(0), ast.Add())
            | ast.BinOp(ast.UnaryOp(ast.USub(), ast.Constant(1)), ast.Add())
            | ast.BinOp(op=ast.Add(), right=ast.Constant(0))
            | ast.BinOp(op=ast.Sub(), right=ast.Constant(1))
        ):
            like = "; glmmTMB's ar1(0 + t | id) is ar1(t | id, nugget=True)" * (name == "ar1")
            raise MixtestError(f"{name}() describes the errors, and has no intercept{like}")
        case ast.BinOp(ast.Name() | ast.Call(), ast.Add(), ast.Name() | ast.Call()):
            # nlme would read two coordinates here.
            raise MixtestError(f"{name}() takes one column of times; put a sum inside I()")
    _refuse_formula_syntax(time, usage)
    if group is None and name == "unstructured":
        raise MixtestError(f"name the subjects after a bar; write {usage}")
    inside = [f"{time.label} | {group.label}" if group else time.label]
    inside += [f"{option}={options[option].label}" for option in optional if option in options]
    label = f"{name}({', '.join(inside)})"
    return Correlation(label, name, time, group, frozenset(options.items()))


def _refuse_formula_syntax(value: Expression, usage: str) -> None:
    """Inside a call, nlme's `~` and a further bar would quietly give true or false."""
    match value.tree:
        case ast.UnaryOp(ast.Invert()) | ast.BinOp(op=ast.BitOr()):
            raise MixtestError(
                f"{value.label} is not a column; write {usage}, with any logic inside I()"
            )


def _grouping(given: Expression, usage: str) -> Product:
    """`a:b` and nlme's `a/b` both mean the innermost groups."""
    match given.tree:
        case ast.BinOp(left, ast.Div() | Through(), right):
            sides = (_grouping(given.part(side), usage).factors for side in (left, right))
            return Product(tuple(dict.fromkeys(factor for side in sides for factor in side)))
        case ast.Name() | ast.Call():
            return Product((uncoded(given),))
    raise MixtestError(f"the groups are one column, or a:b; write {usage}")


ERROR_READERS: dict[str, Callable[[Expression], ErrorTerm]] = {
    "weights": _weights,
    "exchangeable": _exchangeable,
    "ar1": partial(_series, "ar1(t | id, nugget=)", ("nugget",)),
    "arma": partial(_series, "arma(t | id, p=, q=)", ("p", "q")),
    "unstructured": partial(_series, "unstructured(visit | id)", ()),
}
