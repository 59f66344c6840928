"""The terms that a formula is made of. Each knows its label: itself in standard spelling."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from mixtest.formula.expression import Expression

Structure = Literal["correlated", "independent", "shared", "compound", "scaled"]
Genes = Literal["additive", "dominance"]
_PREFIXES = {"shared": "homdiag", "compound": "cs"}


@dataclass(frozen=True, eq=False)
class Product:
    """A fixed term, a random effect or a grouping: factors joined by `:`. None is the intercept."""

    factors: tuple[Expression, ...] = ()

    @property
    def label(self) -> str:
        return ":".join(factor.label for factor in self.factors) or "1"

    def expressions(self) -> Iterator[Expression]:
        yield from self.factors

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Product) and set(self.factors) == set(other.factors)

    def __hash__(self) -> int:
        return hash(frozenset(self.factors))


INTERCEPT = Product()


@dataclass(frozen=True)
class Offset:
    """`offset(w)`: a term whose coefficient is 1."""

    label: str
    value: Expression

    def expressions(self) -> Iterator[Expression]:
        yield self.value


@dataclass(frozen=True)
class SmoothTerm:
    """`s(t, by=x, ...)`. Its options stay unevaluated, since they may name the caller's values."""

    label: str = field(compare=False)
    variable: Expression
    by: Expression | None
    options: frozenset[tuple[str, Expression]]

    def expressions(self) -> Iterator[Expression]:
        yield self.variable
        if self.by is not None:
            yield self.by


@dataclass(frozen=True)
class KnownCovariance:
    """`gr(id, cov=K)`: a grouping whose levels have a known covariance."""

    label: str
    level: Expression
    covariance: Expression

    def expressions(self) -> Iterator[Expression]:
        yield self.level


@dataclass(frozen=True)
class Twins:
    """`additive(pair, zygosity, person=twin)` or `dominance()`: a grouping by shared genes."""

    label: str = field(compare=False)
    genes: Genes
    pair: Expression
    zygosity: Expression
    person: Expression | None

    def expressions(self) -> Iterator[Expression]:
        yield from (part for part in (self.pair, self.zygosity, self.person) if part is not None)


@dataclass(frozen=True)
class Pedigree:
    """`additive(id, pedigree=P)` or `dominance()`: the same for relatives of any kind."""

    label: str = field(compare=False)
    genes: Genes
    person: Expression
    table: Expression

    def expressions(self) -> Iterator[Expression]:
        yield self.person


Grouping = Product | KnownCovariance | Twins | Pedigree


@dataclass(frozen=True)
class Heritability:
    """`heritability(by=sex)`: that the genes' share of variance differs. It can only be dropped."""

    by: Expression

    @property
    def label(self) -> str:
        return f"heritability(by={self.by.label})"

    def expressions(self) -> Iterator[Expression]:
        yield self.by


@dataclass(frozen=True)
class RandomTerm:
    """Effects that vary by group. `removed` effects still decide how the others are coded.

    A "scaled" term is one intercept with a variance for each level of its `by`. In a null, those
    may be tied to `equal_shares` of their levels' total variances.
    """

    coded: tuple[Product, ...]
    group: Grouping
    structure: Structure = "correlated"
    removed: frozenset[Product] = frozenset()
    equal_shares: bool = False

    @property
    def by(self) -> Expression | None:
        return self.coded[0].factors[0] if self.structure == "scaled" else None

    @property
    def effects(self) -> tuple[Product, ...]:
        return tuple(effect for effect in self.coded if effect not in self.removed)

    @property
    def label(self) -> str:
        genetic = isinstance(self.group, Twins | Pedigree)
        if self.by is not None:
            call = (
                f"gr({self.group.label})" if isinstance(self.group, Product) else self.group.label
            )
            call = f"{call[:-1]}, by={self.by.label})"
            tie = f" - {Heritability(self.by).label}" * self.equal_shares
            return (call if genetic else f"(1 | {call})") + tie
        if genetic and self.effects == (INTERCEPT,):
            return self.group.label
        zero = [] if INTERCEPT in self.effects else ["0"]
        effects = " + ".join(zero + [effect.label for effect in self.effects])
        bar = "||" if self.structure == "independent" else "|"
        return f"{_PREFIXES.get(self.structure, '')}({effects} {bar} {self.group.label})"

    def expressions(self) -> Iterator[Expression]:
        for effect in self.coded:
            yield from effect.factors
        if self.by is not None:
            yield as_categories(self.by)
        yield from self.group.expressions()


@dataclass(frozen=True)
class Weights:
    """`weights(w)`: the error variance is divided by w."""

    label: str
    value: Expression

    def expressions(self) -> Iterator[Expression]:
        yield self.value


@dataclass(frozen=True)
class Spread:
    """`spread(sex + t)`: the errors' log standard deviation is linear in these effects."""

    effects: tuple[Product, ...]

    @property
    def label(self) -> str:
        return f"spread({' + '.join(effect.label for effect in self.effects)})"

    def expressions(self) -> Iterator[Expression]:
        for effect in self.effects:
            yield from effect.factors


@dataclass(frozen=True)
class Correlation:
    """`ar1(t | id)` and its like, by `name`. Without a group, all rows are one series."""

    label: str = field(compare=False)
    name: str
    time: Expression | None
    group: Product | None
    options: frozenset[tuple[str, Expression]] = frozenset()

    def expressions(self) -> Iterator[Expression]:
        yield from filter(None, [self.time])
        yield from self.group.factors if self.group else ()


ErrorTerm = Weights | Spread | Correlation
Term = Product | Offset | SmoothTerm | RandomTerm | ErrorTerm | Heritability


@dataclass(frozen=True)
class Formula:
    """A response, which may be absent, and the terms of the right side."""

    response: Expression | None
    terms: tuple[Term, ...]

    @property
    def fixed(self) -> tuple[Product, ...]:
        return tuple(term for term in self.terms if isinstance(term, Product))

    @property
    def offsets(self) -> tuple[Offset, ...]:
        return tuple(term for term in self.terms if isinstance(term, Offset))

    @property
    def smooths(self) -> tuple[SmoothTerm, ...]:
        return tuple(term for term in self.terms if isinstance(term, SmoothTerm))

    @property
    def random(self) -> tuple[RandomTerm, ...]:
        return tuple(term for term in self.terms if isinstance(term, RandomTerm))

    @property
    def errors(self) -> tuple[ErrorTerm, ...]:
        return tuple(term for term in self.terms if isinstance(term, ErrorTerm))

    @property
    def label(self) -> str:
        labels = [term.label for term in self.terms if term != INTERCEPT]
        right = " + ".join(labels if INTERCEPT in self.terms else ["0", *labels]) or "1"
        return f"{self.response.label} ~ {right}" if self.response else f"~ {right}"

    def expressions(self) -> Iterator[Expression]:
        """Everything that has a value in each row."""
        if self.response is not None:
            yield self.response
        for term in self.terms:
            yield from term.expressions()


CATEGORICAL_CALLS = ("C", "factor", "as.factor")


def as_categories(expression: Expression) -> Expression:
    """`C(g)` for `g`."""
    return Expression.parse(f"C({expression.label})")


def uncoded(expression: Expression) -> Expression:
    """`g` for `C(g)` and `factor(g)`; any other expression as it is."""
    match expression.tree:
        case ast.Call(_, [argument], []) if expression.function in CATEGORICAL_CALLS:
            return expression.part(argument)
    return expression
