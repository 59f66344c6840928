"""The arguments of a call that is a term, by their names."""

import ast

from mixtest.errors import MixtestError
from mixtest.formula.expression import Expression


def match_arguments(
    call: Expression,
    usage: str,
    required: tuple[str, ...],
    optional: tuple[str, ...] = (),
    by_position: int | None = None,
) -> dict[str, Expression]:
    """Match a call's arguments to names. By default only the required may come by position."""
    assert isinstance(call.tree, ast.Call)
    placed = (required + optional)[: by_position or len(required)]
    given = dict(zip(placed, call.tree.args, strict=False))
    for item in call.tree.keywords:
        if item.arg not in required + optional or item.arg in given:
            raise MixtestError(f"the argument {item.arg}= is not supported here; write {usage}")
        given[item.arg] = item.value
    if len(call.tree.args) > len(placed) or not set(required) <= set(given):
        raise MixtestError(f"these arguments are not supported; write {usage}")
    return {name: call.part(tree) for name, tree in given.items()}
