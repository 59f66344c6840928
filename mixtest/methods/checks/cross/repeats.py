"""A likelihood test again with a further error term, by as little work as settles it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import chdtrc

from mixtest.errors import MixtestError
from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.formula.terms import Correlation, ErrorTerm, Spread
from mixtest.matrices.design import Design
from mixtest.matrices.errors.terms import build_errors
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.identify import probe
from mixtest.matrices.linear import span
from mixtest.matrices.nesting import Split
from mixtest.methods.base import Method
from mixtest.methods.checks.cross.refits import Refits, Shared, with_some_nugget
from mixtest.methods.checks.cross.suspects import own_rows, with_nugget
from mixtest.methods.likelihood.generalized_f import GeneralizedF
from mixtest.methods.likelihood.ratios import LRT, RLRT
from mixtest.nulls.large_sample import LargeSample
from mixtest.nulls.laws import NullLaw, SimulatedLaw
from mixtest.workers import Run

# A look that rejects at this level, by the cautious plain chi-square, settles that a test rejects.
SETTLED = 0.002
# Tolerances of the deviance: to settle a conclusion, and to give a p-value.
_LOOSE, _FINE = 0.5, 0.03
_CLEARLY_BETTER = 6.0
_DRAWS = 999
# A first look takes at least this many rows and groups, and this share of them.
_SAMPLE_ROWS, _SAMPLE_GROUPS, _SAMPLE_SHARE = 1_200, 50, 1 / 32
_LARGEST_SHARE = 1 / 4


@dataclass(eq=False)
class Repeats:
    """For the rows of a table, which share their `full` model."""

    full: Design
    _shared: dict[ErrorTerm, Shared] = field(default_factory=dict)
    _gains: dict[ErrorTerm, list[tuple[Hypothesis, float]]] = field(default_factory=dict)

    def p_value(self, plain: NormalComparison, term: ErrorTerm, run: Run) -> float:
        """That of the test with the term in both models; 0 if it is clearly small."""
        hypothesis, gains = plain.hypothesis, self._gains.setdefault(term, [])
        if any(_inside(hypothesis, other) and settles(hypothesis, gain) for other, gain in gains):
            return 0.0
        gains.append((hypothesis, gain := self._gain(plain, self._share(plain, term))))
        if settles(hypothesis, gain):
            return 0.0
        if hypothesis.fixed_count or hypothesis.dropped_smooths:
            return self._by_the_method(plain, term, run)
        law = LargeSample(plain, plain.null_fit.ratios).mixture(_DRAWS, run)
        return few_draws(law, gain, run)

    def needs_spread(self, plain: NormalComparison, term: Spread) -> bool:
        """Whether the full model's errors clearly change with the term, by about Wald's test."""
        if chdtrc(*self._trend(plain, term, plain.residuals)) > 0.01:
            return False
        shared = self._share(plain, term)
        fit = Refits(plain, shared, shared.sample is not None).full().refined(_LOOSE)
        columns = fit.parts.errors.spread
        assert columns is not None
        new = np.flatnonzero([source == term for source in columns.sources])
        logs = columns.matrix[:, new] @ fit.guess[1][new]
        return bool(chdtrc(len(new), 2 * len(logs) * logs.var()) < SETTLED)

    def spread_may_matter(self, plain: NormalComparison, term: Spread, statistic: float) -> bool:
        """The statistic can fall only by what the null gains, of which a slight score is near."""
        score = self._trend(plain, term, plain.null_residuals)[1]
        return score > 0.1 * self.full.n_obs or not settles(plain.hypothesis, statistic - 3 * score)

    def needs_nugget(self, plain: NormalComparison, term: Correlation) -> bool:
        """Whether the full model fits clearly better with one."""
        if term.options:
            return False
        shared = self._share(plain, term)
        sampled = shared.sample is not None
        without = Refits(plain, shared, sampled).full().refined(_LOOSE)
        series = without.parts.errors.series
        assert series is not None
        if without.guess[1][-1] < np.isfinite(series.gaps).sum() ** -0.5:
            return False
        wider = Refits(plain, self._share(plain, with_nugget(term)), sampled)
        better = wider.full(with_some_nugget(without.guess)).refined(_CLEARLY_BETTER / 3)
        return without.deviance - better.deviance > _CLEARLY_BETTER

    def _gain(self, plain: NormalComparison, shared: Shared) -> float:
        """The likelihood ratio, or less if that already settles the test."""
        hypothesis, look = plain.hypothesis, None
        if shared.sample is not None:
            try:
                look = Refits(plain, shared, True)
                if settles(hypothesis, gain := look.gain(_LOOSE)):
                    return gain
            except (MixtestError, np.linalg.LinAlgError):  # some groups lack what the model needs
                look = None
        refits = Refits(plain, shared, False, look)
        for bound in () if look else (refits.least_gain, refits.early_gain):
            if settles(hypothesis, gain := bound(_LOOSE)):
                return gain
        if not settles(hypothesis, gain := refits.gain(_FINE)):
            refits.full().check_identified()
        return gain

    def _share(self, plain: NormalComparison, term: ErrorTerm) -> Shared:
        if term not in self._shared:
            formula = replace(self.full.formula, terms=(*self.full.formula.terms, term))
            errors = build_errors(formula, own_rows(self.full), {}, self.full.errors)
            groupings = [s.component.codes for s in plain.hypothesis.random_splits if s.tested]
            groupings += [errors.series.groups] if errors.series else []
            groupings = groupings or [part.codes for part in self.full.random]
            self._shared[term] = Shared(errors, _some_groups(groupings, self.full.n_obs))
        return self._shared[term]

    def _trend(
        self, plain: NormalComparison, term: Spread, residuals: np.ndarray
    ) -> tuple[int, float]:
        """The degrees of freedom, and the normal-theory score statistic of the term."""
        columns = self._share(plain, term).errors.spread
        assert columns is not None
        own = columns.of([term]).matrix
        scores = residuals**2 @ span(own - own.mean(axis=0)).basis / np.mean(residuals**2)
        return len(scores), float(scores @ scores / 2)

    def _by_the_method(self, plain: NormalComparison, term: ErrorTerm, run: Run) -> float:
        """Curves and coefficients have no law that is both simple and near."""
        errors = replace(self._share(plain, term).errors, weights=None)
        full, null = (
            replace(
                one, formula=replace(one.formula, terms=(*one.formula.terms, term)), errors=errors
            )
            for one in (plain.hypothesis.full, plain.hypothesis.null)
        )
        wider = replace(plain.hypothesis, full=full, null=null)
        method: Method = GeneralizedF() if plain.kind == "F" else LRT()
        if plain.kind == "RLRT":
            spectral = RLRT(reference="spectral")
            method = RLRT(reference="mixture") if spectral._objection(wider) else spectral
        evidence = method._evidence(wider, run.child(0))
        return few_draws(evidence.law, evidence.statistic, run) if evidence.statistic > 0 else 1.0


def settles(hypothesis: Hypothesis, statistic: float) -> bool:
    degrees = hypothesis.parameter_count + hypothesis.fixed_count
    return bool(chdtrc(degrees, max(statistic, 0)) <= SETTLED)


def few_draws(law: NullLaw, statistic: float, run: Run) -> float:
    """A p-value that is valid, and precise enough for a note."""
    if isinstance(law, SimulatedLaw):
        brief = replace(law, cap=199, exceedances=30, batch=min(law.batch, 50))
        return brief.tail(statistic, None, run.child(1)).p_value
    return law.tail(statistic, _DRAWS, run.child(1)).p_value


def _some_groups(groupings: Sequence[np.ndarray], count: int) -> np.ndarray | None:
    codes = min(groupings, key=np.max, default=np.arange(count))
    share = max(_SAMPLE_SHARE, _SAMPLE_ROWS / count, _SAMPLE_GROUPS / (codes.max() + 1))
    if share > _LARGEST_SHARE:
        return None
    return np.flatnonzero((probe(codes.max() + 1) + 0.5 < share)[codes])


def _inside(smaller: Hypothesis, larger: Hypothesis) -> bool:
    """Whether one null keeps no more than another, so that its statistic is at least as large."""

    def blocks(split: Split) -> list[set[str]]:
        return [{split.component.effects[j] for j in block} for block in split.kept]

    return not larger.fixed_count and all(
        any(block <= other for other in blocks(theirs))
        for ours, theirs in zip(smaller.splits, larger.splits, strict=True)
        for block in blocks(ours)
    )
