"""What an ANOVA table tests for each fixed term, whatever the factors' coding.

A term's columns are cut into effects: the product of its covariates with sum-to-zero contrasts of
some of its factors. It owns those that only terms containing it bring too. Type 3 tests what they
add to all other effects. Type 2 tests what they add to the terms that do not contain it, where, as
in SAS and lmerTest, a containing term has more factors and the same covariates.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations

import numpy as np
from scipy.linalg import helmert

from mixtest.errors import MixtestError, listing
from mixtest.fitting.simulation import covariance_root
from mixtest.formula.expression import Expression
from mixtest.formula.terms import Product
from mixtest.inference.fixed.law import MeanLaw
from mixtest.matrices.data import values
from mixtest.matrices.design import Design
from mixtest.matrices.linear import ALIASED, row_products, span


@dataclass(frozen=True, eq=False)
class TermHypothesis:
    """The term has no effect if `rows` times a `MeanLaw`'s coefficients is 0."""

    term: Product
    rows: np.ndarray
    notes: list[str]


def term_hypotheses(design: Design, law: MeanLaw, kind: int) -> list[TermHypothesis]:
    """One for each fixed term but the intercept, of the type `kind`."""
    effects = _Effects(design, _metric(design, law) if kind == 2 else np.eye(design.span.rank))
    return [effects.hypothesis(term, kind) for term in design.coding.terms if term.factors]


def _metric(design: Design, law: MeanLaw) -> np.ndarray:
    """How much the rows count in type 2: by their weights, or for counts by their information.

    So the same data gives the same tests, whether or not its rows are pooled.
    """
    triangle = design.span.triangle
    if design.family.counted and np.isfinite(covariance := law.joint(triangle)).all():
        return np.linalg.inv(covariance_root(covariance))
    if design.errors.weights is None:
        return np.eye(len(triangle))
    return np.linalg.solve(triangle.T, design.weighted.span.triangle.T).T


@dataclass(frozen=True, eq=False)
class _Effects:
    """Columns are held as their coordinates in the design's orthonormal basis."""

    design: Design
    metric: np.ndarray

    def hypothesis(self, term: Product, kind: int) -> TermHypothesis:
        if term not in self._terms:
            return self._empty(term, "repeats other terms")
        if term in self._in_curves:
            return self._empty(term, "is part of a smooth")
        larger = [other for other in self._terms if set(term.factors) < set(other.factors)]
        larger = [other for other in larger if other not in self._in_curves]
        containing = [
            other for other in larger if self._covariates(other) == self._covariates(term)
        ]
        unrelated = self._but(term, *larger)
        brought = self._of(unrelated)
        own = [one for one in self._of([term]) if one not in brought]
        held = self._but(term, *containing) if kind == 2 else self._terms
        added = self._added(own, held)
        if kind == 3 and len(added) < len(self._added(own, unrelated)):
            raise MixtestError(
                f"{larger[-1].label} has empty cells, or columns that repeat others, so the type 3 "
                f"test of {term.label} is not defined. Use type=2, leave out {larger[-1].label}, "
                "or compare the cells that have data with contrasts()."
            )
        if not len(added):
            return self._empty(term, "repeats other terms")
        notes = list(self._origins(term, [other for other in larger if other in held]))
        if len(added) < (whole := self._columns(own).shape[1]):
            notes.append(
                f"{term.label} has empty cells, or columns that repeat others: {len(added)} of its "
                f"{whole} effects can be tested."
            )
        return TermHypothesis(term, added @ self._to_coefficients, notes)

    def _empty(self, term: Product, reason: str) -> TermHypothesis:
        return TermHypothesis(term, np.zeros((0, 0)), [f"{term.label} {reason}, and has no test."])

    def _added(self, own: list[Product], held: Iterable[Product]) -> np.ndarray:
        """Orthonormal rows for what some effects add to the `held` terms' others and the curves."""
        others = self._columns([one for one in self._of(held) if one not in own])
        others = np.hstack([others, self._curves])
        found = span(self.metric @ np.hstack([others, self._columns(own)]))
        return found.basis[:, found.kept >= others.shape[1]].T @ self.metric

    def _origins(self, term: Product, larger: list[Product]) -> Iterator[str]:
        beyond = (one for other in larger for one in self._covariates(other) - set(term.factors))
        for covariate in sorted(set(beyond), key=lambda one: one.label):
            columns, where = self._blocks[covariate], f"{term.label} is tested at {covariate.label}"
            if (columns.min(axis=0) > 0).any() or (columns.max(axis=0) < 0).any():
                yield f"{where} = 0, outside the data: centre it, or use contrasts()."
            else:
                yield f"{where} = 0."

    @cached_property
    def _terms(self) -> list[Product]:
        """All but those whose columns were dropped as repeats. One of a single level stays."""
        offered, kept = self.design.coding.sources, self.design.fixed.sources
        return [term for term in self.design.coding.terms if term in kept or term not in offered]

    def _but(self, *unwanted: Product) -> list[Product]:
        return [term for term in self._terms if term not in unwanted]

    def _covariates(self, term: Product) -> set[Expression]:
        return {one for one in term.factors if one.label not in self.design.coding.levels}

    def _of(self, terms: Iterable[Product]) -> list[Product]:
        return [one for one in self._all_of(terms) if one not in self._in_curves]

    @cached_property
    def _in_curves(self) -> list[Product]:
        """The effects that are part of a smooth's polynomial, as `t` is of `s(t)`."""
        smooths, basis = self.design.smooths, self.design.span.basis
        if not smooths:
            return []
        curves = span(np.hstack([basis.T @ smooth.polynomial for smooth in smooths]))
        return [
            effect
            for effect, own in self._coordinates.items()
            if any(smooth.term.variable in effect.factors for smooth in smooths)
            and np.linalg.norm(curves.residual(own)) <= ALIASED * np.linalg.norm(own)
        ]

    def _all_of(self, terms: Iterable[Product]) -> list[Product]:
        """The terms' effects, each named by its covariates and the factors that it contrasts."""
        found = []
        for term in terms:
            covariates = tuple(one for one in term.factors if one in self._covariates(term))
            factors = [one for one in term.factors if one not in covariates]
            for size in range(len(factors) + 1):
                found += [Product(covariates + some) for some in combinations(factors, size)]
        return list(dict.fromkeys(found))

    def _columns(self, effects: list[Product]) -> np.ndarray:
        empty = np.zeros((self.design.span.rank, 0))
        return np.hstack([empty, *(self._coordinates[effect] for effect in effects)])

    @cached_property
    def _blocks(self) -> dict[Expression, np.ndarray]:
        """Each covariate's columns, and each factor's contrasts, in the rows."""
        rows, found = self.design.rows, {}
        for factor in dict.fromkeys(one for term in self._terms for one in term.factors):
            value = rows.value(factor)
            if factor.label in self.design.coding.levels:
                labels = values.as_labels(rows, factor.label, value)
                found[factor] = helmert(len(labels.levels)).T[labels.codes]
            else:
                found[factor] = values.as_numbers(rows, factor.label, value, "a term")
        return {factor: block.reshape(len(rows), -1) for factor, block in found.items()}

    @cached_property
    def _coordinates(self) -> dict[Product, np.ndarray]:
        basis, found = self.design.span.basis, {}
        for effect in self._all_of(self._terms):
            blocks = (self._blocks[factor] for factor in effect.factors)
            columns = reduce(row_products, blocks, np.ones((len(basis), 1)))
            found[effect] = basis.T @ columns
            if (found[effect] ** 2).sum() < (1 - 1e-8) * np.einsum("ij,ij", columns, columns):
                raise MixtestError(
                    f"The contrasts of {listing(one.label for one in effect.factors)} leave out "
                    "some differences between levels, so there is no ANOVA table. Use full "
                    "contrasts, or read the coefficients in tidy()."
                )
        return found

    @cached_property
    def _curves(self) -> np.ndarray:
        """The smooths' polynomials, centred, and any of their constants that no term brings."""
        basis, terms = self.design.span.basis, self._columns(self._of(self._terms))
        constants, powers = [terms], [terms[:, :0]]
        for smooth in self.design.smooths:
            own = smooth.basis.polynomial(smooth.t)[:, 1:]
            powers.append(basis.T @ row_products(smooth.weights, own - own.mean(axis=0)))
            constants.append(basis.T @ smooth.weights)
        kept = span(columns := np.hstack(constants)).kept
        return np.hstack([*powers, columns[:, kept[kept >= terms.shape[1]]]])

    @cached_property
    def _to_coefficients(self) -> np.ndarray:
        """The penalised columns are centred too, so that levels compare their curves' averages."""
        span, parts = self.design.span, []
        for smooth in self.design.smooths:
            average = smooth.basis.penalised(smooth.t).mean(axis=0)
            parts.append(np.kron(span.basis.T @ smooth.weights, average))
        return np.hstack([span.triangle, *parts])
