"""What the verbs share: the caller's names, and the way from arguments to a hypothesis."""

import sys
from collections import ChainMap
from collections.abc import Sequence
from typing import Any

from mixtest.errors import MixtestError
from mixtest.fitting.families import family_named
from mixtest.formula.parse import parse, parse_drop, parse_null, without
from mixtest.matrices.design import build_design
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.hypothesis import Hypothesis, build_hypothesis

Drop = str | Sequence[str] | None


def caller_scope(context: Scope | None) -> Scope:
    """`context`, or else the variables of whoever called the verb that calls this."""
    if context is not None:
        return context
    frame = sys._getframe(2)
    return ChainMap(frame.f_locals, frame.f_globals)


def ask(
    formula: str,
    data: Any,
    scope: Scope,
    *,
    drop: Drop = None,
    null: str | None = None,
    variance: float | None = None,
    ratio: float | None = None,
    family: str = "gaussian",
    link: str | None = None,
    response: bool = True,
) -> Hypothesis:
    """The one hypothesis that `drop` or `null` describes; a lone random term needs neither."""
    full, term = parse(formula, scope), None
    if drop is None and null is None and len(full.random) == 1 and not full.smooths:
        drop = full.random[0].label
    if (drop is None) == (null is None):
        raise MixtestError(
            "Say what to test with either drop= (the terms to remove) or null= (the smaller model)."
        )
    if drop is not None:
        unwanted = parse_drop(drop, scope)
        smaller = without(full, unwanted)
        term = " + ".join(part.label for part in unwanted)
    else:
        assert null is not None
        smaller = parse_null(full, null, scope)
    also = [expression for part in smaller.terms for expression in part.expressions()]
    design = build_design(
        full, data, scope, family_named(family, link), also=also, response=response
    )
    return build_hypothesis(design, smaller, scope, term, variance=variance, ratio=ratio)
