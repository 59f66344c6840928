"""The text inside a call, read with R's precedence into Python's syntax tree."""

import ast
import re
import warnings
from collections.abc import Callable
from typing import Any

from mixtest import limits
from mixtest.errors import MixtestError

NAME = r"(?:[^\W\d]|\.(?=[^\W\d]))[\w.]*"
LITERALS = {"True": True, "False": False, "None": None}


class Among(ast.operator):
    """R's `%in%`."""


class Through(ast.operator):
    """R's `:`, as in `1:3`."""


_TOKEN = re.compile(
    r"""\s*(?:(?P<string>"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|`(?P<quoted>[^`]*)`"""
    r"|(?P<number>\.?\d(?:[eE][-+]\d|[\w.])*)|(?<=\))\.(?P<attribute>[\w.]+)"
    rf"|(?P<name>{NAME})|(?P<symbol>%(?:in|/|\*)?%|\*\*|//|&&|\|\||[<>=!]=|\S))"
)
_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SPECIAL, _RANGE, _SIGN, _POWER = range(10)
_BINARY: dict[str, tuple[int, Callable[[], Any]]] = {
    "|": (_OR, ast.BitOr),
    "&": (_AND, ast.BitAnd),
    "==": (_COMPARISON, ast.Eq),
    "!=": (_COMPARISON, ast.NotEq),
    "<": (_COMPARISON, ast.Lt),
    "<=": (_COMPARISON, ast.LtE),
    ">": (_COMPARISON, ast.Gt),
    ">=": (_COMPARISON, ast.GtE),
    "+": (_SUM, ast.Add),
    "-": (_SUM, ast.Sub),
    "*": (_PRODUCT, ast.Mult),
    "/": (_PRODUCT, ast.Div),
    "//": (_PRODUCT, ast.FloorDiv),
    "%": (_PRODUCT, ast.Mod),
    "@": (_PRODUCT, ast.MatMult),
    "%%": (_SPECIAL, ast.Mod),
    "%/%": (_SPECIAL, ast.FloorDiv),
    "%*%": (_SPECIAL, ast.MatMult),
    "%in%": (_SPECIAL, Among),
    ":": (_RANGE, Through),
    "^": (_POWER, ast.Pow),
    "**": (_POWER, ast.Pow),
}
_UNARY: dict[str, tuple[int, Callable[[], Any]]] = {
    "!": (_NOT, ast.Not),
    "-": (_SIGN, ast.USub),
    "+": (_SIGN, ast.UAdd),
    "~": (_SIGN, ast.Invert),
}
_INVALID = "this is not a valid expression"
_TOO_LONG = "this expression is too long; compute it as a column instead"
_OUT_OF_PLACE = {
    "[": "only names, literals, operators and calls are allowed",
    "$": "name the column alone, without its table and $",
    "&&": "write & in place of &&",
    "||": "write | in place of ||",
    "=": "write == to compare",
}


def read(text: str) -> tuple[ast.expr, dict[str, str]]:
    """The tree, and the name that each of its slots stands for."""
    reader = _Reader(text)
    tree = reader.expression()
    reader.expect("")
    pending: list[tuple[ast.AST, int]] = [(tree, 0)]
    while pending:  # a long sum is read in a loop, but makes a deep tree
        node, depth = pending.pop()
        if depth > 2 * limits.FORMULA_NESTING:
            raise MixtestError(_TOO_LONG)
        pending.extend((child, depth + 1) for child in ast.iter_child_nodes(node))
    return tree, reader.slots


class _Reader:
    def __init__(self, text: str) -> None:
        found = [(str(m.lastgroup), m[m.lastgroup or 0]) for m in _TOKEN.finditer(text)]
        self.tokens = [("symbol", ""), ("symbol", ""), *reversed(found)]
        self.slots: dict[str, str] = {}
        self.depth = 0

    def symbol(self, ahead: int = 0) -> str | None:
        kind, text = self.tokens[-1 - ahead]
        return text if kind == "symbol" else None

    def accept(self, symbol: str) -> bool:
        return self.symbol() == symbol and bool(self.tokens.pop())

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            raise MixtestError(_OUT_OF_PLACE.get(self.symbol() or "", _INVALID))

    def expression(self, weakest: int = _OR) -> ast.expr:
        """Operands, joined by the operators that bind at least as much as `weakest`."""
        self.depth += 1
        if self.depth > 4 * limits.FORMULA_NESTING:
            raise MixtestError(_TOO_LONG)
        left, compared = self.operand(), False
        while (found := _BINARY.get(self.symbol() or "")) and found[0] >= weakest:
            self.tokens.pop()
            strength, operator = found
            right = self.expression(_SIGN if strength == _POWER else strength + 1)
            if strength != _COMPARISON:
                left = ast.BinOp(left, operator(), right)
            elif compared:
                raise MixtestError("comparisons cannot be chained; join them, as in a < x & x < b")
            else:
                left, compared = ast.Compare(left, [operator()], [right]), True
        self.depth -= 1
        return left

    def operand(self) -> ast.expr:
        if found := _UNARY.get(self.symbol() or ""):
            self.tokens.pop()
            return ast.UnaryOp(found[1](), self.expression(found[0]))
        node = self.atom()
        while True:
            if self.accept("("):
                node = self.call(node)
            elif self.tokens[-1][0] == "attribute":
                for attribute in _public(f".{self.tokens.pop()[1]}").split(".")[1:]:
                    node = ast.Attribute(node, attribute, ast.Load())
            else:
                return node

    def atom(self) -> ast.expr:
        kind, text = self.tokens.pop()
        if kind == "name" and text in LITERALS:
            return ast.Constant(LITERALS[text])
        if kind in ("name", "quoted") and (text, self.symbol()) != ("lambda", ":"):
            slot = f"slot{len(self.slots)}"
            self.slots[slot] = _public(text)
            return ast.Name(slot, ast.Load())
        if kind in ("string", "number"):
            return ast.Constant(_literal(text.removesuffix("L")))
        if kind == "symbol" and text == "(":
            first = None if self.symbol() == ")" else self.expression()
            if first is not None and not self.accept(","):
                self.expect(")")
                return first
            return ast.Tuple(
                [*filter(None, [first]), *self.items(")", self.expression)], ast.Load()
            )
        if kind == "symbol" and text == "[":
            return ast.List(self.items("]", self.expression), ast.Load())
        if kind == "symbol" and text == "{":
            entries = self.items("}", self.entry)
            return ast.Dict([key for key, _ in entries], [value for _, value in entries])
        raise MixtestError(_INVALID)

    def items(self, closing: str, item: Callable[[], Any]) -> list[Any]:
        found = []
        while not self.accept(closing):
            found.append(item())
            if not self.accept(","):
                self.expect(closing)
                break
        return found

    def entry(self) -> tuple[ast.expr, ast.expr]:
        key = self.expression(_SIGN)
        self.expect(":")
        return key, self.expression()

    def call(self, function: ast.expr) -> ast.expr:
        given = self.items(")", self.argument)
        named = [item for item in given if isinstance(item, ast.keyword)]
        if len({item.arg for item in named}) < len(named):
            raise MixtestError("an argument is named twice")
        match function, given:
            # patsy's Q("a b") is the name that it quotes.
            case ast.Name(slot), [ast.Constant(str(name))] if self.slots[slot] == "Q":
                self.slots[slot] = name
                return function
        return ast.Call(function, [item for item in given if item not in named], named)

    def argument(self) -> ast.expr | ast.keyword:
        if self.tokens[-1][0] not in ("name", "quoted") or self.symbol(1) != "=":
            return self.expression()
        name, _ = self.tokens.pop()[1].replace(".", "_"), self.tokens.pop()
        if not name.isidentifier() or name[0] == "_":
            raise MixtestError(f"{name!r} cannot name an argument")
        return ast.keyword(name, self.expression())


def _public(name: str) -> str:
    if "._" in name:
        raise MixtestError("an attribute may not begin with an underscore")
    return name


def _literal(text: str) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about unknown escapes, which stay as they are
            value = int(text) if text.isdecimal() else ast.literal_eval(text)
    except (SyntaxError, ValueError):
        raise MixtestError(_INVALID) from None
    if isinstance(value, complex):
        raise MixtestError(_INVALID)
    return value
