"""`s()`: a smooth, a random curve per level, or mgcv's spelling of a random effect."""

import ast
from dataclasses import dataclass, field, replace

from mixtest.errors import MixtestError
from mixtest.formula.arguments import match_arguments
from mixtest.formula.expression import Expression
from mixtest.formula.grammar import Through
from mixtest.formula.group_calls import GROUP_READERS
from mixtest.formula.terms import INTERCEPT, Formula, Product, RandomTerm, SmoothTerm, uncoded

SMOOTH_USAGE = (
    "s(t, by=, k=, bs=, degree=, knots=, period=), a smooth of one variable, or "
    's(t, id, bs="fs"), a random curve for each id'
)
_CURVE_USAGE = 's(t, id, bs="fs", k=, knots=)'
_NOT_FOR_CURVES = {
    "m": "the penalty is always on the second derivative, and the line has variances of its own",
    "xt": "the basis is always that of s(t)",
    "by": "all levels share one variance; add s(t, by=g) for the groups' mean curves",
}


@dataclass(frozen=True)
class RandomCurve(RandomTerm):
    """`s(t, id, bs="fs")`: the effects of `(1 + t || id)`, and the penalised part of `smooth`.

    The penalised part stays when those effects are `removed`.
    """

    smooth: SmoothTerm = field(kw_only=True)

    @property
    def label(self) -> str:
        if not self.removed:
            return self.smooth.label
        gone = tuple(effect for effect in self.coded if effect in self.removed)
        # The brackets keep the subtraction from other terms of the same group.
        return f"({self.smooth.label} - {self.plain(gone).label})"

    @property
    def is_abbreviation(self) -> bool:
        """Whether it lacks `bs=`, as a term that is only named may."""
        return "bs" not in dict(self.smooth.options)

    def plain(self, effects: tuple[Product, ...]) -> RandomTerm:
        """The ordinary term of some effects of its line."""
        return RandomTerm(effects, self.group, "independent" if effects[1:] else "correlated")

    def abbreviates(self, other: "RandomCurve") -> bool:
        same = (self.coded, self.group) == (other.coded, other.group)
        return same and self.smooth.options <= other.smooth.options


def read_smooth(call: Expression) -> SmoothTerm | RandomTerm:
    """The term of a call of `s()`."""
    assert isinstance(call.tree, ast.Call)
    kind = next(
        (call.part(item.value).label for item in call.tree.keywords if item.arg == "bs"), ""
    )
    if kind == '"re"':
        return _random_effect(call, [call.part(tree) for tree in call.tree.args])
    if kind == '"fs"' or (not kind and len(call.tree.args) == 2):
        return _random_curve(call, bool(kind))
    options = ("by", "k", "bs", "degree", "knots", "period")
    given = match_arguments(call, SMOOTH_USAGE, ("variable",), options)
    variable, by = given.pop("variable"), given.pop("by", None)
    return SmoothTerm(call.label, variable, by, frozenset(given.items()))


def check_curves(formula: Formula, full: Formula | None) -> None:
    """Refuse random curves at odds with the other terms. A null comes with its `full` model."""
    for curve in (term for term in formula.random if isinstance(term, RandomCurve)):
        _check_order(curve, formula)
        for other in formula.random:
            repeated = tuple(effect for effect in curve.effects if effect in other.effects)
            if other is not curve and other.group == curve.group and repeated:
                apart = replace(curve, removed=curve.removed | set(repeated))
                raise MixtestError(
                    f"{curve.label} already holds {curve.plain(repeated).label}, so its variances "
                    f"cannot be told apart from those of {other.label}. Leave that out, or keep it "
                    f"and write the curve as {apart.label}."
                )
    for term in full.random if full else ():
        if isinstance(term, RandomCurve) and not term.removed:
            _check_null_line(term, formula)


def _check_order(curve: RandomCurve, formula: Formula) -> None:
    """mgcv takes the variable and the grouping in either order, since its factors have a type."""
    measured = [*formula.fixed, *(Product((smooth.variable,)) for smooth in formula.smooths)]
    if curve.group in measured and INTERCEPT in curve.effects:
        group, variable = curve.group.label, curve.smooth.variable.label
        raise MixtestError(
            f"In {curve.label} the grouping is {group}, which the formula also has as a fixed "
            f'effect or a smooth. The variable comes first, as in s({group}, {variable}, bs="fs"). '
            f"If {group} does name the groups, leave out its other term."
        )


def _check_null_line(curve: RandomCurve, null: Formula) -> None:
    line = RandomTerm(curve.coded, curve.group)
    if line in null.terms:
        apart = replace(curve, removed=frozenset(curve.coded))
        raise MixtestError(
            f"The null model is not nested in the full model: {line.label} has a covariance, and "
            f"{curve.label} has none. Put {curve.plain(curve.coded).label} in the null, or give "
            f"the full model the covariance with {line.label} + {apart.label}."
        )


def _random_effect(call: Expression, variables: list[Expression]) -> RandomTerm:
    if len(variables) > 1:
        # Its meaning turns on which columns are factors, and ids are often numbers.
        first, second = (uncoded(variable).label for variable in variables[:2])
        raise MixtestError(
            f'bs="re" takes one grouping; write (0 + {second} | {first}) for a slope of {second} '
            f"in each {first}, (0 + {first} | {second}) for the reverse, or "
            f"(1 | {first}:{second}) if both are groupings"
        )
    given = match_arguments(call, 's(g, bs="re", by=), or (1 | g)', ("group",), ("bs", "by"))
    group = _grouping(given["group"])
    if "by" not in given:
        return RandomTerm((INTERCEPT,), group)
    # As in mgcv, a number gets a slope, and each level of a factor a variance of its own.
    return RandomTerm((_effect(given["by"]),), group, "independent")


def _random_curve(call: Expression, spelled_out: bool) -> RandomCurve:
    assert isinstance(call.tree, ast.Call)
    for name in (item.arg for item in call.tree.keywords if spelled_out):
        if name in _NOT_FOR_CURVES:
            raise MixtestError(
                f'bs="fs" takes no {name}=, as {_NOT_FOR_CURVES[name]}; write {_CURVE_USAGE}'
            )
    usage = _CURVE_USAGE if spelled_out else SMOOTH_USAGE
    given = match_arguments(call, usage, ("variable", "group"), ("bs", "k", "knots"))
    variable, group = given.pop("variable"), _grouping(given.pop("group"))
    smooth = SmoothTerm(call.label, variable, None, frozenset(given.items()))
    return RandomCurve((INTERCEPT, _effect(variable)), group, "independent", smooth=smooth)


def _effect(value: Expression) -> Product:
    """With a label that reads back as one effect."""
    return Product(
        (value if value.function or value.name else Expression.parse(f"I({value.label})"),)
    )


def _grouping(group: Expression) -> Product:
    """A column, or the combinations `a:b`."""
    match group.tree:
        case ast.BinOp(left, Through(), right):
            parts = (_grouping(group.part(side)).factors for side in (left, right))
            return Product(tuple(dict.fromkeys(factor for part in parts for factor in part)))
    if group.function in GROUP_READERS or not (group.name or group.function):
        raise MixtestError(f"in s(), a grouping is a column or a:b, and {group.label} is neither")
    return Product((uncoded(group),))
