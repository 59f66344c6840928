"""Text to a syntax tree. The only module that touches formulaic's parser."""

import re
from collections.abc import Iterable, MutableMapping
from typing import Any, TypeAlias

from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser, DefaultOperatorResolver
from formulaic.parser.algos.tokenize import tokenize
from formulaic.parser.types import ASTNode, Operator, Token

from mixtest import limits
from mixtest.errors import MixtestError

Node: TypeAlias = ASTNode | Token

# formulaic counts brackets inside quotes too, so these hide behind private-use characters.
_BRACKETS = "()[]{}`'\"\\"
_HIDE = {ord(character): 0xE000 + index for index, character in enumerate(_BRACKETS)}
_SHOW = {hidden: shown for shown, hidden in _HIDE.items()}
_QUOTED = re.compile(r"""`[^`]*`|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""")
# R's splines::ns is our ns. Spaces keep the places of the characters, and quoted text stays.
_PACKAGE = re.compile(rf"({_QUOTED.pattern})|\b(?:base|stats|splines|lme4|mgcv)::")
_MARKED = re.compile("⧛(?:\x1b\\[[\\d;]*m)?(.*?)(?:\x1b\\[0m)?⧚", re.DOTALL)


class _Resolver(DefaultOperatorResolver):
    """formulaic's operators, with `|` and `||` as lme4 reads them."""

    @property
    def operators(self) -> list[Operator]:
        bars = [Operator(bar, arity=2, precedence=-50, associativity="left") for bar in ("|", "||")]
        return [operator for operator in super().operators if operator.symbol != "|"] + bars

    def resolve(self, token: Token) -> Any:
        # formulaic joins adjacent operators, as in `||-1`, and its own split would cut `||`.
        for symbol in re.findall(r"\|\||\*\*|in|.", token.token):
            yield self._resolve(token, symbol)


class _Parser(DefaultFormulaParser):
    """Leaves tokens as written: formulaic's clean-up fails on keywords and adds intercepts."""

    def get_tokens_from_formula(
        self, formula: str, *, context: MutableMapping[str, Any]
    ) -> Iterable[Token]:
        return tokenize(formula)


_PARSER = _Parser(operator_resolver=_Resolver(), include_intercept=False)


def syntax_tree(text: str) -> Node:
    """Parse `text`, or raise an error that points at the place."""
    if len(text) > limits.FORMULA_LENGTH:
        raise MixtestError(
            f"The formula has {len(text):,} characters; the limit is {limits.FORMULA_LENGTH:,}."
        )
    hidden = _QUOTED.sub(lambda m: m[0][0] + m[0][1:-1].translate(_HIDE) + m[0][-1], text)
    hidden = _PACKAGE.sub(lambda match: match[1] or " " * len(match[0]), hidden)
    _check_brackets(hidden)
    try:
        tree = _PARSER.get_ast(hidden)
    except FormulaicError as error:
        message, _, shown = str(error).partition("\n\n")
        place = _MARKED.search(shown)
        start, end = (place.start(), place.start() + len(place[1])) if place else (0, len(text))
        if message.startswith("Unknown operator"):
            message = f"{message.rstrip('.')}; put comparisons and arithmetic inside I()"
        raise _error(text, start, end, message) from None
    if tree is None:
        raise MixtestError("The formula is empty. Write one such as 'y ~ t + (1 | id)'.")
    return tree


def token_text(token: Token) -> str:
    """The token as the user wrote it."""
    return str(token.token).translate(_SHOW)


def error_at(node: Node, problem: str) -> MixtestError:
    """An error that marks the text of `node` in its formula."""
    tokens, pending = [], [node]
    while pending:
        item = pending.pop()
        if isinstance(item, Token):
            tokens.append(item)
        else:
            pending.extend(item.args)
    start = min(token.source_start or 0 for token in tokens)
    end = max(token.source_end or 0 for token in tokens) + 1
    return _error(tokens[0].source or "", start, end, problem)


def _check_brackets(text: str) -> None:
    opened: list[int] = []
    for position, character in enumerate(text):
        if character in "([{":
            opened.append(position)
            if len(opened) > limits.FORMULA_NESTING:
                problem = f"brackets are nested deeper than the limit of {limits.FORMULA_NESTING}"
                raise _error(text, position, position + 1, problem)
        elif character in ")]}" and (
            not opened or text[opened.pop()] + character not in ("()", "[]", "{}")
        ):
            raise _error(text, position, position + 1, "this bracket closes nothing")
    if opened:
        raise _error(text, opened[-1], opened[-1] + 1, "this bracket is never closed")


def _error(text: str, start: int, end: int, problem: str) -> MixtestError:
    before = ("..." if start > 60 else "") + text[max(0, start - 60) : start]
    after = text[end : end + 30] + ("..." if len(text) > end + 30 else "")
    shown = f"{before}>>>{text[start:end][:100]}<<<{after}"
    message = f"Formula error at character {start + 1}: {problem.rstrip('.')}. See: {shown}"
    return MixtestError(" ".join(message.translate(_SHOW).split()))
