"""A syntax tree to a list of terms: the algebra of `+`, `-`, `*`, `:`, `/`, `^` and the bars."""

from dataclasses import dataclass, field, replace
from itertools import accumulate

from formulaic.parser.types import ASTNode, Token

from mixtest import limits
from mixtest.errors import MixtestError
from mixtest.formula.calls import read_call, refuse_unsupported
from mixtest.formula.expression import Expression
from mixtest.formula.removal import remove
from mixtest.formula.smooth_calls import SMOOTH_USAGE, RandomCurve
from mixtest.formula.syntax import Node, error_at, syntax_tree, token_text
from mixtest.formula.terms import (
    INTERCEPT,
    Formula,
    Product,
    RandomTerm,
    Spread,
    Structure,
    Term,
    uncoded,
)

_BARS: dict[str, Structure] = {"|": "correlated", "||": "independent"}
_AROUND_A_BAR: dict[str, Structure] = {"homdiag": "shared", "diag": "independent", "cs": "compound"}


@dataclass(frozen=True)
class Sum:
    """Terms, and what the text said of the intercept, if anything."""

    terms: list[Term] = field(default_factory=list)
    intercept: bool | None = None

    def completed(self, intercept: bool = True) -> tuple[Term, ...]:
        """The terms, after an intercept unless the text or else the default leaves it out."""
        wanted = intercept if self.intercept is None else self.intercept
        return (INTERCEPT, *self.terms) if wanted else tuple(self.terms)


@dataclass(frozen=True)
class Context:
    """The `callers` functions that hide terms, what a dot stands for, and if terms are leaving."""

    callers: frozenset[str] = frozenset()
    before: Formula | None = None
    leaving: bool = False


def expand(node: Node, context: Context, depth: int = 0) -> Sum:
    """The terms of `node`."""
    if depth > 2 * limits.FORMULA_NESTING:
        raise error_at(node, "operators are nested too deeply")
    # Long sums lean left, so walking that side in a loop keeps the recursion shallow.
    spine: list[ASTNode] = []
    while isinstance(node, ASTNode) and len(node.args) == 2 and node.operator.symbol not in _BARS:
        spine.append(node)
        node = next(iter(node.args))
    total = _start(node, context, depth + 1)
    for step in reversed(spine):
        total = _combine(step, total, context, depth + 1)
        _check_size(step, len(total.terms))
    return total


def read_expression(token: Token, context: Context) -> Expression:
    """The name or the Python code of one token."""
    text = token_text(token)
    if token.kind is Token.Kind.NAME:
        return Expression.column(text)
    if token.kind is not Token.Kind.PYTHON:
        raise error_at(token, "a number or a string is not a term; put arithmetic inside I()")
    try:
        refuse_unsupported(text.partition("(")[0], context.callers)
        expression = Expression.parse(text)
        # Code in braces needs a label that reads back as one term.
        return (
            expression if expression.function or expression.name else Expression.parse(f"I({text})")
        )
    except MixtestError as error:
        raise error_at(token, str(error)) from None


def is_dot(node: Node) -> bool:
    """Whether the node is R's `.`, which means "as before"."""
    return isinstance(node, Token) and node.token == "."


def _start(node: Node, context: Context, depth: int) -> Sum:
    if isinstance(node, ASTNode):
        if node.operator.symbol in _BARS:
            return _random(node, _BARS[node.operator.symbol], context, depth)
        return _combine(node, Sum(), context, depth)
    if is_dot(node):
        if (before := context.before) is None:
            raise error_at(node, "a dot stands only in null=; list the terms")
        return Sum([term for term in before.terms if term != INTERCEPT], INTERCEPT in before.terms)
    if node.kind is Token.Kind.VALUE and node.token in ("0", "1"):
        return Sum([], node.token == "1")
    function = _function(node)
    # Without a bar, cs() is formulaic's spline.
    if function in _AROUND_A_BAR and (function != "cs" or _has_own_bar(node.token)):
        inner = _inside(node)
        if not (isinstance(inner, ASTNode) and inner.operator.symbol == "|"):
            raise error_at(node, f"write {function}(0 + f | id)")
        return _random(inner, _AROUND_A_BAR[function], context, depth)
    if function == "spread" and "spread" not in context.callers:
        return Sum([_spread(node, context, depth)])
    term = _read_term(node, context)
    if function == "gr":
        raise error_at(node, f"gr() is a grouping; write {term.label}")
    if isinstance(term, RandomCurve) and term.is_abbreviation and not context.leaving:
        raise error_at(node, f"these arguments are not supported; write {SMOOTH_USAGE}")
    return Sum([term])


def _function(node: Node) -> str | None:
    """The name that a token starts by calling."""
    if isinstance(node, Token) and node.kind is Token.Kind.PYTHON and "(" in node.token:
        return node.token.partition("(")[0]
    return None


def _has_own_bar(call: str) -> bool:
    depths = accumulate((character == "(") - (character == ")") for character in call)
    return ("|", 1) in zip(call, depths, strict=True)


def _inside(call: Token) -> Node:
    """A call's argument in formula syntax, with its characters in their places."""
    name, bracket, rest = token_text(call).partition("(")
    return syntax_tree(" " * ((call.source_start or 0) + len(name)) + bracket + rest)


def _spread(call: Token, context: Context, depth: int) -> Spread:
    usage = "write spread(sex + t), with columns as in the fixed effects"
    # Braces make one token of more than the call, as in {spread(x) * w}.
    inside = call.token[len("spread") : -1]
    if 0 in accumulate((character == "(") - (character == ")") for character in inside):
        raise error_at(call, usage)
    try:
        inner = _inside(call)
    except MixtestError:
        raise error_at(call, usage) from None
    terms = expand(inner, Context(context.callers), depth).terms
    effects = tuple(term for term in terms if isinstance(term, Product))
    if not effects or len(effects) < len(terms):
        raise error_at(call, usage)
    return Spread(effects)


def _read_term(token: Token, context: Context) -> Term:
    expression = read_expression(token, context)
    try:
        return read_call(expression, context.callers)
    except MixtestError as error:
        raise error_at(token, str(error)) from None


def _combine(node: ASTNode, left: Sum, context: Context, depth: int) -> Sum:
    symbol, last = node.operator.symbol, list(node.args)[-1]
    if symbol == "~":
        raise error_at(node, "a formula has one '~'")
    if symbol in ("^", "**"):
        if not (isinstance(last, Token) and last.token.isdecimal() and 0 < float(last.token) < 100):
            raise error_at(last, "the order of an interaction must be a whole number from 1 to 99")
        base = terms = _products(node, left)
        for _ in range(min(int(last.token), len(base)) - 1):
            terms = list(dict.fromkeys(terms + _cross(node, terms, base)))
        return Sum(list(terms))
    right = expand(last, replace(context, leaving=True) if symbol == "-" else context, depth)
    if symbol == "+":
        intercept = left.intercept if right.intercept is None else right.intercept
        return Sum(list(dict.fromkeys(left.terms + right.terms)), intercept)
    if symbol == "-":
        kept = left.terms
        for term in right.terms:
            # As in R, a plain formula may subtract a fixed term that it never had.
            if context.before is not None or term in kept or not isinstance(term, Product):
                kept = remove(kept, term)
        return Sum(kept, left.intercept if right.intercept is None else not right.intercept)
    first, second = _products(node, left), _products(node, right)
    if symbol == "in":
        first, second = second, first
    if symbol in ("/", "in"):
        parent = Product(tuple(dict.fromkeys(f for term in first for f in term.factors)))
        joined = (first if symbol == "/" else []) + _cross(node, [parent], second)
    else:
        joined = (first + second if symbol == "*" else []) + _cross(node, first, second)
    return Sum(list(dict.fromkeys(joined)))


def _products(node: Node, terms: Sum) -> list[Product]:
    products = [term for term in terms.terms if isinstance(term, Product)]
    if len(products) < len(terms.terms):
        problem = (
            "a smooth, offset, random or error term can only be added; for a smooth use s(t, by=x)"
        )
        raise error_at(node, problem)
    if not products or terms.intercept is not None:
        raise error_at(node, "this needs columns on both sides, without 0 or 1")
    return products


def _cross(node: Node, first: list[Product], second: list[Product]) -> list[Product]:
    _check_size(node, len(first) * len(second) // 20)  # repeats collapse, so allow some slack
    return [Product(tuple(dict.fromkeys(a.factors + b.factors))) for a in first for b in second]


def _check_size(node: Node, count: int) -> None:
    if count > limits.EXPANDED_TERMS:
        raise error_at(
            node, f"this expands to more than the limit of {limits.EXPANDED_TERMS:,} terms"
        )


def _random(node: ASTNode, structure: Structure, context: Context, depth: int) -> Sum:
    (left, right), context = node.args, Context(context.callers)
    terms = expand(left, context, depth).completed()
    effects = tuple(term for term in terms if isinstance(term, Product))
    if len(effects) < len(terms):
        raise error_at(node, "a random term has its own parentheses, one bar, and plain effects")
    if not effects:
        raise error_at(node, "this random term has no effects; write (1 | g) for an intercept")
    ordered = tuple(sorted(effects, key=lambda effect: len(effect.factors)))
    if isinstance(right, Token) and _function(right):
        related = _read_term(right, context)
        if isinstance(related, RandomTerm) and related.by is not None:
            if ordered != (INTERCEPT,) or structure != "correlated":
                raise error_at(node, f"by= is for an intercept alone; write {related.label}")
            return Sum([related])
        if isinstance(related, RandomTerm) and not isinstance(related.group, Product):
            return Sum([RandomTerm(ordered, related.group, structure)])
    return Sum([RandomTerm(ordered, group, structure) for group in _groups(right, context, depth)])


def _groups(node: Node, context: Context, depth: int) -> list[Product]:
    groups = expand(node, context, depth)
    products = [term for term in groups.terms if isinstance(term, Product)]
    if groups.intercept is not None or not products or len(products) < len(groups.terms):
        raise error_at(node, "after the bar comes a grouping column, as in (1 | id) or (1 | a/b)")
    return [replace(group, factors=tuple(map(uncoded, group.factors))) for group in products]
