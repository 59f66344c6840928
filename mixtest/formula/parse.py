"""A model's formula, and the smaller formula that `drop=` or `null=` describes."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from formulaic.parser.types import ASTNode, Token

from mixtest.errors import MixtestError
from mixtest.formula.error_calls import NLME_SPELLING, YIELDING
from mixtest.formula.expansion import Context, expand, is_dot, read_expression
from mixtest.formula.group_calls import YIELDING_GROUPS
from mixtest.formula.removal import remove
from mixtest.formula.smooth_calls import check_curves
from mixtest.formula.syntax import Node, error_at, syntax_tree
from mixtest.formula.terms import Formula, Heritability, Term

Names = Mapping[str, object]
_HIDEABLE = (*YIELDING, *NLME_SPELLING)


def parse(text: str, scope: Names | None = None) -> Formula:
    """Read `response ~ terms`. Without a left side the response is None.

    `scope` has the caller's names, of which a function may hide an error term.
    """
    formula = _parse(_text("The formula", text), Context(_callers(scope)))
    if tied := [term.by for term in formula.random if term.equal_shares and term.by]:
        raise _only_dropped(Heritability(tied[0]))
    return formula


def parse_null(full: Formula, text: str, scope: Names | None = None) -> Formula:
    """Read a smaller model, in which a dot stands for that side of `full`."""
    null = _parse(_text("null=", text), Context(_callers(scope), full))
    if null.response is not None and full.response is not None and null.response != full.response:
        raise MixtestError(
            f"The null model's response is {null.response.label}, and the full model's is "
            f"{full.response.label}. They must be the same; write null='. ~ ...'."
        )
    return Formula(full.response, null.terms)


def parse_drop(drop: str | Sequence[str], scope: Names | None = None) -> tuple[Term, ...]:
    """The terms that `drop=` names, as a sum or as a list."""
    texts = drop if isinstance(drop, list | tuple) else [drop]
    context = Context(_callers(scope), leaving=True)
    named = [expand(syntax_tree(_text("drop=", text)), context).completed(False) for text in texts]
    terms = tuple(dict.fromkeys(term for group in named for term in group))
    if not terms:
        raise MixtestError("drop= names no term. Name one such as '(1 | id)'.")
    return terms


def standard_label(text: str) -> str:
    """The standard spelling of smooths and random terms, in which no call is an error term."""
    named = expand(syntax_tree(_text("A term's label", text)), Context(frozenset(_HIDEABLE)))
    return " + ".join(term.label for term in named.completed(False))


def without(full: Formula, unwanted: Sequence[Term]) -> Formula:
    """`full` with the unwanted terms taken out."""
    terms = list(full.terms)
    for term in unwanted:
        terms = remove(terms, term)
    return Formula(full.response, tuple(terms))


def _callers(scope: Names | None) -> frozenset[str]:
    known = scope if isinstance(scope, Mapping) else {}
    return frozenset(name for name in (*_HIDEABLE, *YIELDING_GROUPS) if callable(known.get(name)))


def _only_dropped(term: Heritability) -> MixtestError:
    return MixtestError(
        f"{term.label} is a question, and no part of a model. Give additive() by={term.by.label}, "
        f"and ask with vctest(..., drop={term.label!r})."
    )


def _text(what: str, text: object) -> str:
    if not isinstance(text, str):
        raise MixtestError(f"{what} must be text in formula syntax, not {type(text).__name__}.")
    return text


@lru_cache(maxsize=128)
def _parse(text: str, context: Context) -> Formula:
    right = syntax_tree(text)
    left: Node | None = None
    if isinstance(right, ASTNode) and right.operator.symbol == "~":
        *sides, right = right.args
        left = sides[0] if sides else None
    if isinstance(right, ASTNode) and right.operator.symbol in ("|", "||"):
        _require_parentheses(text, right)
    terms = expand(right, context).completed()
    if asked := [term for term in terms if isinstance(term, Heritability)]:
        raise _only_dropped(asked[0])
    check_curves(Formula(None, terms), context.before)
    if left is None or (context.before is not None and is_dot(left)):
        return Formula(None, terms)
    if not isinstance(left, Token):
        problem = "the response is one column or call; use I() for arithmetic, or scan_outcomes"
        raise error_at(left, problem)
    return Formula(read_expression(left, context), terms)


def _require_parentheses(text: str, bar: ASTNode) -> None:
    """Refuse `y ~ x + 1 | id`, which lme4 and nlme read differently. `y ~ 1 | id` is clear."""
    effects, groups = bar.args
    summed = isinstance(groups, ASTNode) and groups.operator.symbol in ("+", "-")
    if isinstance(effects, Token) and effects.token == "1" and not summed:
        return
    # The tree forgets parentheses, but a term added at the end stays outside only if they exist.
    right = syntax_tree(f"{text} + 1")
    if isinstance(right, ASTNode) and right.operator.symbol == "~":
        right = list(right.args)[-1]
    if isinstance(right, ASTNode) and right.operator.symbol != "+":
        raise error_at(bar, "a random term goes in parentheses, as in y ~ x + (1 | id)")
