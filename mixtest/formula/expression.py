"""One column name or Python expression of a formula, checked before anything is evaluated."""

import ast
import copy
import keyword
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field

from mixtest import limits
from mixtest.errors import MixtestError

_LITERAL_NAMES = ("True", "False", "None")
_NAME = r"(?:[^\W\d]|\.(?=[^\W\d]))[\w.]*"
# Strings and numbers are matched only so that the letters in them are left alone.
_LEXEME = re.compile(
    rf"""(?P<string>"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|`(?P<quoted>[^`]*)`"""
    rf"|(?P<number>\.?\d[\w.]*)|(?P<attribute>(?<=\))\.[\w.]+)|(?P<name>{_NAME})|(?P<power>\^)"
)
_ALLOWED = (
    *(ast.Name, ast.Constant, ast.List, ast.Tuple, ast.Dict, ast.Load),
    *(ast.BinOp, ast.UnaryOp, ast.Compare, ast.operator, ast.unaryop, ast.cmpop),
    *(ast.Call, ast.keyword, ast.Attribute),
)


@dataclass(frozen=True)
class Expression:
    """An expression whose names are replaced by slots, so that any column name can stand in it."""

    label: str
    tree: ast.expr = field(compare=False, repr=False)
    slots: Mapping[str, str] = field(compare=False, repr=False)

    @classmethod
    def column(cls, name: str) -> "Expression":
        """The expression that is just one name."""
        return cls(quote(name), ast.Name("slot0", ast.Load()), {"slot0": name})

    @classmethod
    def parse(cls, text: str) -> "Expression":
        """Read Python code in which `^` is a power and names may be dotted or back-quoted."""
        slots: dict[str, str] = {}

        def mask(match: re.Match[str]) -> str:
            name = match["name"] if match["quoted"] is None else match["quoted"]
            if name is None or match["name"] in _LITERAL_NAMES:
                return "**" if match["power"] else match[0]
            slots[f"slot{len(slots)}"] = name
            return f" slot{len(slots) - 1} "

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                tree = ast.parse(f"({_LEXEME.sub(mask, text)}\n)", mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise MixtestError("this is not a valid expression") from None
        _check(tree, slots)
        return cls("", _Unquote(slots).visit(tree), slots).part()

    def part(self, tree: ast.expr | None = None) -> "Expression":
        """A piece of this expression as an expression of its own."""
        tree = self.tree if tree is None else tree
        return Expression(
            ast.unparse(_Spell(self.slots).visit(copy.deepcopy(tree))), tree, self.slots
        )

    @property
    def name(self) -> str | None:
        """The name, when the expression is nothing else."""
        return self.slots[self.tree.id] if isinstance(self.tree, ast.Name) else None

    @property
    def function(self) -> str | None:
        """The function's name, when the expression is a call."""
        if isinstance(self.tree, ast.Call) and isinstance(self.tree.func, ast.Name):
            return self.slots[self.tree.func.id]
        return None

    def names(self) -> list[tuple[str, str, bool]]:
        """Each slot in use, with its name and whether it is called."""
        nodes = list(ast.walk(self.tree))
        called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
        return [
            (node.id, self.slots[node.id], id(node) in called)
            for node in nodes
            if isinstance(node, ast.Name)
        ]


def quote(name: str) -> str:
    """A name as a formula spells it."""
    plain = re.fullmatch(_NAME, name) and name not in _LITERAL_NAMES
    return name if plain else f"`{name}`"


def _check(tree: ast.expr, slots: Mapping[str, str]) -> None:
    """Allow only names, literals, operators and calls, and give keywords their names back."""
    pending: list[tuple[ast.AST, int]] = [(tree, 0)]
    while pending:
        node, depth = pending.pop()
        if depth > 2 * limits.FORMULA_NESTING:
            raise MixtestError("this expression is too long; compute it as a column instead")
        if not isinstance(node, _ALLOWED) or (isinstance(node, ast.Name) and node.id not in slots):
            raise MixtestError("only names, literals, operators and calls are allowed")
        if isinstance(node, ast.keyword):
            node.arg = slots.get(node.arg or "", "").replace(".", "_")
            if not node.arg.isidentifier() or keyword.iskeyword(node.arg) or node.arg[0] == "_":
                raise MixtestError(f"{node.arg!r} cannot name an argument")
        if (isinstance(node, ast.Attribute) and node.attr.startswith("_")) or (
            isinstance(node, ast.Name) and "._" in slots[node.id]
        ):
            raise MixtestError("an attribute may not begin with an underscore")
        pending.extend((child, depth + 1) for child in ast.iter_child_nodes(node))


class _Unquote(ast.NodeTransformer):
    """Turns patsy's `Q("a b")` into the name that it quotes."""

    def __init__(self, slots: dict[str, str]) -> None:
        self.slots = slots

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node:
            case ast.Call(ast.Name(slot), [ast.Constant(str(name))], []) if self.slots[slot] == "Q":
                self.slots[slot] = name
                return node.func
        return self.generic_visit(node)


class _Spell(ast.NodeTransformer):
    """Puts the names back, for a label."""

    def __init__(self, slots: Mapping[str, str]) -> None:
        self.slots = slots

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return ast.Name(quote(self.slots[node.id]))

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if isinstance(node.value, str) and not {'"', "'"} & set(node.value):
            return ast.Name(f'"{repr(node.value)[1:-1]}"')
        return node
