"""How `marker` enters a model: as one factor of columns that are otherwise the same for all."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError
from mixtest.formula.expression import Expression
from mixtest.formula.terms import ErrorTerm, Formula, Product, SmoothTerm, Term
from mixtest.matrices.design import Design
from mixtest.matrices.fixed import offered_columns
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import span
from mixtest.matrices.smooths.columns import Smooth

MARKER = "marker"
_OUTSIDE = 1e-8


@dataclass(frozen=True, eq=False)
class MarkerTerms:
    """The columns that a marker multiplies.

    Attributes:
        fixed: Orthonormal unpenalised columns. The first `staying` are in the null model too.
        smooth: The tested smooth, whose penalised columns follow, or None.
        centred: Whether the marker's mean is taken off, so that either allele may be counted.
    """

    fixed: np.ndarray
    staying: int
    smooth: Smooth | None
    centred: bool

    @classmethod
    def of(cls, hypothesis: Hypothesis, base: Design, stand_in: np.ndarray) -> "MarkerTerms":
        """From a hypothesis about the positive marker `stand_in`, and the model without it."""
        full = hypothesis.full
        smooth = next((part for part in full.smooths if has_marker(part.term)), None)
        products = [term for term in full.formula.fixed if has_marker(term)]
        columns = {term: full.offered.of([term]).matrix / stand_in[:, None] for term in products}
        staying = [columns[term] for term in products if term in hypothesis.null.formula.terms]
        tested = [columns[term] for term in products if term not in hypothesis.null.formula.terms]
        if smooth is not None:
            tested.append(smooth.basis.polynomial(smooth.t))
        lacking = [term for term in products if not _spanned(base, columns[term])]
        if smooth is not None and smooth.deviation and lacking:
            others = [factor for factor in lacking[0].factors if factor.name != MARKER]
            raise MixtestError(
                f"Beside {smooth.label}, {lacking[0].label} needs the term "
                f"{Product(tuple(others)).label} in the model too. Add it."
            )
        found = span(np.hstack([*staying, *tested]))
        count = int((found.kept < sum(part.shape[1] for part in staying)).sum())
        return cls(found.basis, count, smooth, not lacking if smooth is None else smooth.deviation)

    @property
    def columns(self) -> np.ndarray:
        if self.smooth is None:
            return self.fixed
        return np.hstack([self.fixed, self.smooth.basis.penalised(self.smooth.t)])


def has_marker(term: Term) -> bool:
    return any(map(_mentions, term.expressions()))


def with_marker(design: Design, dosages: np.ndarray) -> Design:
    """The same model on the same rows, for another marker."""
    rows = replace(design.rows, columns={**design.rows.columns, MARKER: pd.Series(dosages)})
    smooths = tuple(
        replace(part, by=dosages, centre=dosages.mean() * part.deviation)
        if has_marker(part.term)
        else part
        for part in design.smooths
    )
    offered = offered_columns(design.coding, design.coding.apply(rows), smooths)
    fixed, found = offered.independent()
    return replace(design, rows=rows, smooths=smooths, offered=offered, fixed=fixed, span=found)


def marker_labels(full: Formula) -> list[str]:
    """The terms with `marker`. Refuses a formula that a scan cannot test."""
    if full.response is not None and _mentions(full.response):
        raise MixtestError("marker cannot be in the response. Put it on the right of the formula.")
    terms = [term for term in full.terms if has_marker(term)]
    if not terms:
        raise MixtestError(
            "The formula must use the name marker, which stands for each marker in turn, as in "
            "'y ~ s(age) + s(age, by=marker) + (1 | family)'."
        )
    for term in terms:
        if isinstance(term, ErrorTerm):
            raise MixtestError(
                f"A scan cannot use {term.label}: all markers share one model of the errors. Leave "
                "marker out of it, or use vctest on single markers."
            )
        if not _linear(term):
            raise MixtestError(
                f"A scan cannot use {term.label}: marker may stand alone, in a product such as "
                "marker:age, or as by=marker. Recode the dosages, or use vctest on single markers."
            )
    if sum(isinstance(term, SmoothTerm) for term in terms) > 1:
        raise MixtestError("A scan takes at most one smooth with by=marker. Scan them one by one.")
    return [term.label for term in terms]


def without_marker(full: Formula, null: Formula) -> Formula:
    """The model that all markers share. Refuses a null that a scan cannot test."""
    smooths = [term for term in null.smooths if has_marker(term)]
    if smooths:
        raise MixtestError(
            f"{smooths[0].label} cannot stay in the null model, since its variance would differ "
            "from marker to marker. Add it to drop=, or leave it out of the formula."
        )
    shared = tuple(term for term in full.terms if not has_marker(term))
    for term in shared:
        if term not in null.terms:
            raise MixtestError(
                f"drop= may name only terms with marker, and {term.label} has none. Test it with "
                "vctest."
            )
    return Formula(full.response, shared)


def _mentions(expression: Expression) -> bool:
    return any(
        (name.rpartition(".")[0] if called else name) == MARKER
        for _, name, called in expression.names()
    )


def _linear(term: Term) -> bool:
    if isinstance(term, SmoothTerm):
        return not _mentions(term.variable) and term.by is not None and term.by.name == MARKER
    return isinstance(term, Product) and all(
        factor.name == MARKER for factor in term.factors if _mentions(factor)
    )


def _spanned(design: Design, columns: np.ndarray) -> bool:
    basis = span(columns).basis
    return bool(np.linalg.norm(design.span.residual(basis)) < _OUTSIDE)
