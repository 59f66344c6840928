"""The arguments of a call that is a term, by their names."""

import ast

from mixtest.errors import MixtestError
from mixtest.formula.expression import Expression


def match_arguments(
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
