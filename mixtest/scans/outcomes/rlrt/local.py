"""Each outcome's own test, on the rows that it has."""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from mixtest.errors import MixtestError, MixtestWarning
from mixtest.fitting.gaussian.comparison import GaussianComparison
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.identify import check_identified
from mixtest.matrices.linear import ALIASED
from mixtest.matrices.random.components import Component
from mixtest.methods.checks.normality import departure
from mixtest.scans.outcomes.rlrt.fits import BatchFits
from mixtest.scans.outcomes.rlrt.scores import Scores, whitened
from mixtest.scans.outcomes.rlrt.tails import Tails
from mixtest.workers import Run

# The same question about the rows that are marked as present.
OnRows = Callable[[np.ndarray], Hypothesis]

_CHUNK_CELLS = 2_000_000
_CHUNK_OUTCOMES = 64


@dataclass(frozen=True, eq=False)
class LocalTest:
    """One outcome's test, or the `failure` that left it without one.

    Attributes:
        log_pivot: The log p-value of the statistic without bounds on the other variances.
        degrees: Those of the F test that matches it.
        pattern: A vector whose angles with other outcomes' give their correlations, if any.
        departure: How the outcome is not normal, if it clearly is not.
        notes: What the model says on the outcome's rows, and not on all rows.
    """

    estimate: float = math.nan
    statistic: float = math.nan
    log_p: float = math.nan
    log_pivot: float = 0.0
    degrees: np.ndarray = field(default_factory=lambda: np.full(2, np.nan))
    pattern: np.ndarray | None = None
    departure: str | None = None
    failure: str | None = None
    notes: tuple[str, ...] = ()


def local_tests(
    hypothesis: Hypothesis, on_rows: OnRows, outcomes: np.ndarray, run: Run
) -> list[LocalTest]:
    """Test each column of `outcomes`, in which NaN is a missing value."""
    alike = defaultdict(list)
    for outcome, column in enumerate(outcomes.T):
        alike[np.isnan(column).tobytes()].append(outcome)
    width = int(np.clip(_CHUNK_CELLS // len(outcomes), 1, _CHUNK_OUTCOMES))
    chunks = [some[at : at + width] for some in alike.values() for at in range(0, len(some), width)]
    shared = (hypothesis.weighted, _comparison(hypothesis), on_rows, run.alone())
    tasks = (outcomes[:, chunk] for chunk in chunks)
    found: dict[int, LocalTest] = {}
    results = run.map(_chunk, shared, tasks, total=len(chunks), label="outcomes")
    for chunk, tests in zip(chunks, results, strict=True):
        found.update(zip(chunk, tests, strict=True))
    return [found[outcome] for outcome in range(len(found))]


def _comparison(hypothesis: Hypothesis) -> GaussianComparison:
    check_identified(hypothesis.full)
    # The design's own response is never fitted, but one of zeros would have no likelihood.
    stand_in = np.cos(np.arange(hypothesis.full.n_obs) ** 2)
    return GaussianComparison.of(hypothesis.weighted.with_response(stand_in), "RLRT", {})


def _chunk(
    shared: tuple[Hypothesis, GaussianComparison, OnRows, Run], values: np.ndarray
) -> list[LocalTest]:
    """The tests of outcomes that are missing in the same rows."""
    whole, comparison, on_rows, run = shared
    present = ~np.isnan(values[:, 0])
    if not present.any():
        return [LocalTest(failure="Every value is missing.")] * values.shape[1]
    if not present.all():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", MixtestWarning)
                comparison = _comparison(on_rows(present))
        except MixtestError as error:
            return [LocalTest(failure=str(error))] * values.shape[1]
    design = comparison.hypothesis.full
    values = values[present] * (1 if design.scales is None else design.scales[:, None])
    targets = values - design.offset[:, None]
    left = np.linalg.norm(design.span.residual(targets), axis=0)
    varying = np.flatnonzero(left > 1e-3 * ALIASED * np.linalg.norm(values, axis=0))
    tests = [LocalTest(failure="It is constant, or the fixed effects fit it exactly.")] * len(left)
    if len(varying):
        fits = BatchFits.of(comparison, targets[:, varying])
        notes = tuple(note for note in design.notes if note not in whole.full.notes)
        for outcome, test in zip(varying, _tests(fits, whole, present, run), strict=True):
            tests[outcome] = replace(test, notes=notes)
    return tests


def _tests(fits: BatchFits, whole: Hypothesis, present: np.ndarray, run: Run) -> list[LocalTest]:
    scores, comparison = Scores(fits), fits.comparison
    tails, alone = Tails(scores, run), not comparison.nuisance.size
    unbounded = fits.statistic if alone else scores.unbounded()
    # With no other variance the null's rows are independent, so all tell of the correlations.
    patterns = fits.rows if alone else scores.patterns()
    components = whole.full.components
    shared = list(map(_layout, components)) == list(
        map(_layout, comparison.model.reduction.components)
    )
    tests = []
    for outcome, statistic in enumerate(fits.statistic.tolist()):
        if outcome in fits.failures:
            tests.append(LocalTest(failure=fits.failures[outcome]))
            continue
        model = fits.model(outcome)
        solution, ratios = model.solve(fits.full[outcome]), model.ratio_matrices(fits.full[outcome])
        log_p = log_pivot = tails.log_p(outcome, statistic)
        if not math.isclose(unbounded[outcome], statistic, abs_tol=1e-6):
            log_pivot = tails.log_p(outcome, unbounded[outcome])
        rows, pattern = np.zeros(len(present)), None
        rows[present] = patterns[:, outcome]
        if alone:
            pattern = rows
        elif shared:
            pattern = whitened(rows, components, model.ratio_matrices(fits.null[outcome]))
        estimate = comparison.hypothesis.lone_parameter(ratios) * model.residual_variance(solution)
        found = departure(model, solution, model.residuals(solution))
        tests.append(
            LocalTest(estimate, statistic, log_p, log_pivot, tails.degrees[outcome], pattern, found)
        )
    return tests


def _layout(part: Component) -> tuple[str, tuple[str, ...]]:
    """What its ratios refer to, which can change when an outcome lacks a factor's level."""
    return part.label, () if part.shared else part.effects
