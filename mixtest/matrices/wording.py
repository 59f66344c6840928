"""A hypothesis in words."""

from collections.abc import Iterator, Sequence

from mixtest.errors import listing
from mixtest.formula.terms import Product, RandomTerm
from mixtest.matrices.design import Design
from mixtest.matrices.fixed import Columns
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.nesting.splits import Split
from mixtest.matrices.random.curves import Bends
from mixtest.matrices.random.strata import Strata
from mixtest.matrices.smooths.columns import Smooth

_SHAPES = {0: "constant", 1: "a straight line"}


def in_words(hypothesis: Hypothesis) -> str:
    """What the null hypothesis says."""
    if hypothesis.variance is not None:
        return f"variance is {hypothesis.variance:g}"
    if hypothesis.ratio is not None:
        return f"variance ratio is {hypothesis.ratio:g}"
    tested = hypothesis.tested_fixed
    parts = [_smooth_words(smooth, tested) for smooth in hypothesis.dropped_smooths]
    explained = [smooth.term for smooth in hypothesis.dropped_smooths]
    others = sum(source not in explained for source in tested.sources)
    if others:
        parts.append("coefficient is zero" if others == 1 else f"{others} coefficients are zero")
    splits = [split for split in hypothesis.random_splits if split.tested]
    if splits:
        parts.append(_curve_words(hypothesis, splits) or _variance_words(splits))
    if restriction := hypothesis.restriction:
        parts += filter(None, [restriction.words])
        if restriction.absorbed:
            return "; ".join(parts)
    return "; ".join([*parts, *_error_words(hypothesis)])


def _error_words(hypothesis: Hypothesis) -> Iterator[str]:
    errors, null = hypothesis.errors, hypothesis.null.errors
    if errors.variances:
        yield "the simpler spread suffices" if null.spread else "error variances are equal"
    if errors.correlations:
        yield f"errors are {null.series.term.label}" if null.series else "errors are uncorrelated"


def common_error_notes(hypothesis: Hypothesis) -> Iterator[str]:
    """A note if groups' variances are compared while their errors' are taken to be equal."""
    full, splits = hypothesis.full, hypothesis.random_splits
    columns = (split.component.by for split in splits if split.restricted)
    for by in dict.fromkeys(filter(None, columns)):
        yield from common_error_note(full, by, "test")


def common_error_note(design: Design, by: str, result: str) -> Iterator[str]:
    """The same for one `by`, about the `result` that would mislead."""
    if not (design.family.counted or (strata := Strata.of(design, by)).have_own_errors(design)):
        yield (
            f"The error variance is taken to be the same for each {by}; if it is not, this "
            f"{result} misleads. Add spread({strata.coded})."
        )


def marginality_notes(hypothesis: Hypothesis) -> list[str]:
    """A note if a fixed or random effect is tested while an interaction that contains it stays."""
    null = hypothesis.null.formula
    inner = [
        term.label
        for term in dict.fromkeys(hypothesis.tested_fixed.sources)
        if isinstance(term, Product) and _is_marginal(term, null.fixed)
    ]
    for random in hypothesis.full.formula.random if hypothesis.variance_count else ():
        staying = [e for other in null.random if other.group == random.group for e in other.effects]
        inner += [
            RandomTerm((effect,), random.group).label
            for effect in random.effects
            if effect not in staying and _is_marginal(effect, staying)
        ]
    note = (
        f"{listing(inner)} is tested while an interaction with it stays, so the result depends on "
        "the reference level or origin of the other variable."
    )
    return [note] if inner else []


def _is_marginal(term: Product, staying: Sequence[Product]) -> bool:
    return bool(term.factors) and any(set(term.factors) < set(other.factors) for other in staying)


def _smooth_words(smooth: Smooth, tested: Columns) -> str:
    degree = smooth.basis.polynomial_degree
    curves = len(smooth.curve_names)
    left = degree - tested.sources.count(smooth.term) // curves
    if smooth.by is None and left <= 0 and "Intercept" not in tested.names:
        return "curve is zero (flat)" if degree else "curve is constant"
    if smooth.basis.period and smooth.levels is not None and left == 0:
        if smooth.term in tested.sources:
            return "curves are equal" if smooth.deviation else "curves are equal and constant"
        if smooth.deviation:
            return "curves differ by a constant"
    if left < 0:
        between_levels = smooth.levels is not None and smooth.deviation
        return "curves are equal" if between_levels else "curve is zero"
    shape = _SHAPES.get(left, f"a polynomial of degree {left}")
    return f"{'curve' if curves == 1 else 'each curve'} is {shape}"


def _curve_words(hypothesis: Hypothesis, splits: list[Split]) -> str | None:
    """If a random curve loses its bends and no other term anything: what its levels keep."""
    bends = [split.component for split in splits if isinstance(split.component, Bends)]
    if len(bends) != 1 or any(split.component.label != bends[0].label for split in splits):
        return None
    term = next(term for term in hypothesis.full.formula.random if term.label == bends[0].label)
    random = hypothesis.null.formula.random
    staying = {effect for other in random if other.group == term.group for effect in other.effects}
    # The line is added to the population's curves, which need not be straight.
    shapes = {
        (True, True): "curves differ by a straight line",
        (True, False): "curves differ by a constant",
        (False, False): "curves are equal",
    }
    constant, slope = (effect in staying for effect in term.coded)
    lost = sum(effect not in staying for effect in term.effects)
    return shapes.get((constant, slope)) if len(splits) == 1 + lost else None


def _variance_words(splits: list[Split]) -> str:
    variances = sum(len(split.dropped) for split in splits)
    own = (len(split.dropped if split.component.pattern else split.tested) for split in splits)
    covariances = sum(own) - variances
    counts = {"variance": variances, "covariance": covariances}
    names = [name + "s" * (count > 1) for name, count in counts.items() if count]
    return f"{' and '.join(names)} {'is' if variances + covariances == 1 else 'are'} zero"
