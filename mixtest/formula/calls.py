"""The calls that are terms in their own right: `s()`, `offset()`, `gr()`, the errors' and more."""

import ast
import re
from collections.abc import Callable
from functools import partial

from mixtest.errors import MixtestError
from mixtest.formula.expression import Expression
from mixtest.formula.grammar import Through
from mixtest.formula.terms import (
    INTERCEPT,
    Additive,
    Correlation,
    KnownCovariance,
    Offset,
    Product,
    RandomTerm,
    SmoothTerm,
    Term,
    Weights,
    uncoded,
)

_TENSOR = "tensor smooths are not supported; use s(t) + s(t, by=x), or s(t) + s(x)"
_UNSUPPORTED = {
    "te": _TENSOR,
    "ti": _TENSOR,
    "t2": _TENSOR,
    "Error": "Error() is not supported; write each stratum as a random term such as (1 | block)",
    "us": "us(t | g) is not supported; write (t | g) for random effects, or for the errors "
    "unstructured(t | g)",
    **dict.fromkeys(("corAR1", "corCAR1", "corExp"), "write nlme's structure as ar1(t | id)"),
    "corARMA": "write nlme's structure as arma(t | id, p=, q=)",
    "corCompSymm": "write nlme's structure as exchangeable(id)",
    "corSymm": "write nlme's structure, with its varIdent, as unstructured(visit | id)",
    **dict.fromkeys(("varIdent", "varExp"), "write nlme's variance function as spread(x)"),
    "varPower": "write nlme's variance function as spread(log(x))",
    "varFixed": "write nlme's variance function as weights(1 / x)",
    "diag": "diag(t | g) is not supported; write (t || g)",
    "lo": "lo() is not supported; write s(t)",
}
# glmmTMB's covariance structures. Some share a function's name, and are told from it by the bar.
_STRUCTURES = re.compile("(hom)?(cs|toep)|hetar1|ou|gau|mat|rr|propto")


def refuse_unsupported(function: str) -> None:
    """Refuse the special terms of other software, with our spelling where there is one."""
    if function in _UNSUPPORTED:
        raise MixtestError(_UNSUPPORTED[function])


def read_call(call: Expression, callers: frozenset[str]) -> Term | KnownCovariance:
    """The term that an expression stands for. `callers` are the caller's own functions."""
    reader = None if call.function in callers else _READERS.get(call.function or "")
    match call.tree:
        case ast.Call(args=[ast.BinOp(effects, ast.BitOr()), *_]) if call.function:
            if call.function in ("arma", "unstructured"):  # a bar shows that it is the term
                reader = _READERS[call.function]
            spatial = call.function == "exp" and isinstance(effects, ast.BinOp)  # exp(0 + t | g)
            if spatial or _STRUCTURES.fullmatch(call.function):
                raise MixtestError(_structure_refusal(call.function))
    if reader is None:
        for _, name, called in call.names():
            if called and name in (*_READERS, "spread") and name not in callers:
                raise MixtestError(f"{name}() is a term of its own and cannot stand inside a call")
        return Product((call,))
    return reader(call)


def _structure_refusal(name: str) -> str:
    instead = "a random term is unstructured, (t | g), or independent, (t || g)"
    if name in ("cs", "homcs"):
        instead = (
            "for equal variances and one positive correlation write (1 | g), and add (1 | g:f) if "
            "a group has several rows at a level of f; for the errors, write exchangeable(g)"
        )
    return f"the covariance structure {name}() is not supported yet; {instead}"


def _arguments(
    call: Expression, usage: str, required: tuple[str, ...], optional: tuple[str, ...] = ()
) -> dict[str, Expression]:
    """Match a call's arguments to names. Only the required ones may be given by position."""
    assert isinstance(call.tree, ast.Call)
    given = dict(zip(required, call.tree.args, strict=False))
    for item in call.tree.keywords:
        if item.arg not in required + optional or item.arg in given:
            raise MixtestError(f"the argument {item.arg}= is not supported here; write {usage}")
        given[item.arg] = item.value
    if len(call.tree.args) > len(required) or not set(required) <= set(given):
        raise MixtestError(f"these arguments are not supported; write {usage}")
    return {name: call.part(tree) for name, tree in given.items()}


def _smooth(call: Expression) -> SmoothTerm:
    usage = "s(t, by=, k=, bs=, degree=, knots=), a smooth of one variable"
    given = _arguments(call, usage, ("variable",), ("by", "k", "bs", "degree", "knots"))
    variable, by = given.pop("variable"), given.pop("by", None)
    if "bs" in given and given["bs"].label == '"re"':
        raise MixtestError(f'bs="re" is not supported; write (1 | {variable.label})')
    return SmoothTerm(call.label, variable, by, frozenset(given.items()))


def _offset(call: Expression) -> Offset:
    return Offset(call.label, _arguments(call, "offset(w)", ("value",))["value"])


def _known_covariance(call: Expression) -> KnownCovariance:
    given = _arguments(call, "(1 | gr(id, cov=K))", ("level", "cov"))
    level, covariance = given["level"], given["cov"]
    return KnownCovariance(f"gr({level.label}, cov={covariance.label})", level, covariance)


def _additive(call: Expression) -> RandomTerm:
    usage = "additive(pair, zygosity, person=twin)"
    given = _arguments(call, usage, ("pair", "zygosity"), ("person",))
    group = Additive(call.label, given["pair"], given["zygosity"], given.get("person"))
    return RandomTerm((INTERCEPT,), group)


def _weights(call: Expression) -> Weights:
    return Weights(call.label, _arguments(call, "weights(w)", ("value",))["value"])


def _exchangeable(call: Expression) -> Correlation:
    given = _arguments(call, "exchangeable(id)", ("group",))["group"]
    match given.tree:
        case ast.BinOp(ast.Constant(1), ast.BitOr(), tree):
            given = given.part(tree)
    group = _grouping(given, "exchangeable(id)")
    return Correlation(f"exchangeable({group.label})", "exchangeable", None, group)


def _series(usage: str, optional: tuple[str, ...], call: Expression) -> Correlation:
    name, options = str(call.function), _arguments(call, usage, ("time",), optional)
    time, group = options.pop("time"), None
    match time.tree:
        case ast.BinOp(left, ast.BitOr(), right):
            time, group = time.part(left), _grouping(time.part(right), usage)
    match time.tree:
        case ast.Constant():
            raise MixtestError(f"time is a column, never a row's position; write {usage}")
        case (
            ast.BinOp(ast.Constant(0), ast.Add())
            | ast.BinOp(op=ast.Add(), right=ast.Constant(0))
            | ast.BinOp(op=ast.Sub(), right=ast.Constant(1))
        ):
            like = "; glmmTMB's ar1(0 + t | id) is ar1(t | id, nugget=True)" * (name == "ar1")
            raise MixtestError(f"{name}() describes the errors, and has no intercept{like}")
    if group is None and name == "unstructured":
        raise MixtestError(f"name the subjects after a bar; write {usage}")
    inside = [f"{time.label} | {group.label}" if group else time.label]
    inside += [f"{option}={options[option].label}" for option in optional if option in options]
    label = f"{name}({', '.join(inside)})"
    return Correlation(label, name, time, group, frozenset(options.items()))


def _grouping(given: Expression, usage: str) -> Product:
    """`a:b` and nlme's `a/b` both mean the innermost groups."""
    match given.tree:
        case ast.BinOp(left, ast.Div() | Through(), right):
            sides = (_grouping(given.part(side), usage).factors for side in (left, right))
            return Product(tuple(dict.fromkeys(factor for side in sides for factor in side)))
        case ast.Name() | ast.Call():
            return Product((uncoded(given),))
    raise MixtestError(f"the groups are one column, or a:b; write {usage}")


_READERS: dict[str, Callable[[Expression], Term | KnownCovariance]] = {
    "s": _smooth,
    "offset": _offset,
    "gr": _known_covariance,
    "additive": _additive,
    "weights": _weights,
    "exchangeable": _exchangeable,
    "ar1": partial(_series, "ar1(t | id, nugget=)", ("nugget",)),
    "arma": partial(_series, "arma(t | id, p=, q=)", ("p", "q")),
    "unstructured": partial(_series, "unstructured(visit | id)", ()),
}
# A function of the caller's with one of these names is that function, and not the term.
YIELDING = ("weights", "spread", "exchangeable", "arma", "unstructured")
