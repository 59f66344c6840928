"""The calls that say how levels are related: `gr()`, `additive()` and `dominance()`."""

import ast
from collections.abc import Callable
from functools import partial

from mixtest.errors import MixtestError
from mixtest.formula.arguments import match_arguments
from mixtest.formula.expression import Expression
from mixtest.formula.terms import (
    INTERCEPT,
    Genes,
    Grouping,
    Heritability,
    KnownCovariance,
    Pedigree,
    Product,
    RandomTerm,
    Term,
    Twins,
    uncoded,
)

# A function of the caller's with one of these names is that function, and not the term.
YIELDING_GROUPS = ("dominance", "heritability")


def _grouping(call: Expression) -> RandomTerm:
    usage = "(1 | gr(id, cov=K)), (1 | gr(id, by=sex)) or both"
    given = match_arguments(call, usage, ("level",), ("cov", "by"), by_position=2)
    level = given["level"]
    if "cov" in given:
        label = f"gr({level.label}, cov={given['cov'].label})"
        return _intercept(KnownCovariance(label, level, given["cov"]), given.get("by"))
    if "by" not in given:
        raise MixtestError(f"these arguments are not supported; write {usage}")
    return _intercept(Product((uncoded(level),)), given["by"])


def _genetic(genes: Genes, call: Expression) -> RandomTerm:
    usage = f"{genes}(pair, zygosity, person=twin, by=) or {genes}(id, pedigree=P, by=)"
    assert isinstance(call.tree, ast.Call)
    keywords = [item for item in call.tree.keywords if item.arg != "by"]
    label = call.part(ast.Call(call.tree.func, call.tree.args, keywords)).label
    if any(item.arg == "pedigree" for item in keywords):
        given = match_arguments(call, usage, ("id",), ("pedigree", "by"))
        return _intercept(Pedigree(label, genes, given["id"], given["pedigree"]), given.get("by"))
    given = match_arguments(call, usage, ("pair", "zygosity"), ("person", "by"))
    group = Twins(label, genes, given["pair"], given["zygosity"], given.get("person"))
    return _intercept(group, given.get("by"))


def _intercept(group: Grouping, by: Expression | None) -> RandomTerm:
    if by is None:
        return RandomTerm((INTERCEPT,), group)
    return RandomTerm((Product((uncoded(by),)),), group, "scaled")


def _heritability(call: Expression) -> Heritability:
    return Heritability(uncoded(match_arguments(call, "heritability(by=sex)", ("by",))["by"]))


GROUP_READERS: dict[str, Callable[[Expression], Term]] = {
    "gr": _grouping,
    "additive": partial(_genetic, "additive"),
    "dominance": partial(_genetic, "dominance"),
    "heritability": _heritability,
}
