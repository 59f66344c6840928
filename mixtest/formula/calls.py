"""The calls that are terms in their own right: `s()`, `offset()`, and those of relatives."""

import ast
import re
from collections.abc import Callable

from mixtest.errors import MixtestError
from mixtest.formula.arguments import match_arguments
from mixtest.formula.error_calls import ERROR_READERS, NLME_SPELLING
from mixtest.formula.expression import Expression
from mixtest.formula.group_calls import GROUP_READERS
from mixtest.formula.smooth_calls import read_smooth
from mixtest.formula.terms import Offset, Product, Term

_TENSOR = "tensor smooths are not supported; use s(t) + s(t, by=x), or s(t) + s(x)"
_UNSUPPORTED = {
    "te": _TENSOR,
    "ti": _TENSOR,
    "t2": _TENSOR,
    "Error": "Error() is not supported; write each stratum as a random term such as (1 | block)",
    "us": "us(t | g) is not supported; write (t | g) for random effects, or for the errors "
    "unstructured(t | g)",
    "lo": "lo() is not supported; write s(t)",
    **NLME_SPELLING,
}
# glmmTMB's covariance structures. Some share a function's name, and are told from it by the bar.
_STRUCTURES = re.compile("(hom)?(cs|toep)|hetar1|ou|gau|mat|rr|propto")


def refuse_unsupported(function: str, callers: frozenset[str]) -> None:
    """Refuse the special terms of other software, with our spelling where there is one."""
    if function in _UNSUPPORTED and function not in callers:
        raise MixtestError(_UNSUPPORTED[function])


def read_call(call: Expression, callers: frozenset[str]) -> Term:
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
    instead = "a random term is (t | g), diag(t | g), homdiag(0 + f | g) or cs(0 + f | g)"
    if name == "homcs":
        instead = (
            "for equal variances and one positive correlation write (1 | g), and add (1 | g:f) if "
            "a group has several rows at a level of f; for the errors, write exchangeable(g)"
        )
    return f"the covariance structure {name}() is not supported yet; {instead}"


def _offset(call: Expression) -> Offset:
    return Offset(call.label, match_arguments(call, "offset(w)", ("value",))["value"])


_READERS: dict[str, Callable[[Expression], Term]] = {
    "s": read_smooth,
    "offset": _offset,
    **GROUP_READERS,
    **ERROR_READERS,
}
