"""A hypothesis in words."""

from collections.abc import Iterator, Sequence

from mixtest.errors import listing
from mixtest.formula.terms import Product, RandomTerm
from mixtest.matrices.fixed import Columns
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.nesting import Split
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
        parts.append(_variance_words(splits))
    return "; ".join([*parts, *_error_words(hypothesis)])


def _error_words(hypothesis: Hypothesis) -> Iterator[str]:
    errors, null = hypothesis.errors, hypothesis.null.errors
    if errors.variances:
        yield "the simpler spread suffices" if null.spread else "error variances are equal"
    if errors.correlations:
        yield f"errors are {null.series.term.label}" if null.series else "errors are uncorrelated"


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
    if left < 0:
        between_levels = smooth.levels is not None and smooth.deviation
        return "curves are equal" if between_levels else "curve is zero"
    shape = _SHAPES.get(left, f"a polynomial of degree {left}")
    return f"{'curve' if curves == 1 else 'each curve'} is {shape}"


def _variance_words(splits: list[Split]) -> str:
    variances = sum(len(split.dropped) for split in splits)
    covariances = sum(len(split.tested) for split in splits) - variances
    counts = {"variance": variances, "covariance": covariances}
    names = [name + "s" * (count > 1) for name, count in counts.items() if count]
    return f"{' and '.join(names)} {'is' if variances + covariances == 1 else 'are'} zero"
