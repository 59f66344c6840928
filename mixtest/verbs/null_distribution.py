"""`null_distribution`: the law that a test refers its statistic to."""

from typing import Any

from mixtest.errors import MixtestError
from mixtest.matrices.evaluation.functions import Scope
from mixtest.methods.dispatch import Choice, as_method, choose, weigh
from mixtest.results.null_distribution import NullDistribution
from mixtest.verbs.question import Drop, ask, caller_scope
from mixtest.workers import Run, Seed


def null_distribution(
    formula: str,
    data: Any,
    *,
    drop: Drop = None,
    null: str | None = None,
    variance: float | None = None,
    ratio: float | None = None,
    method: Choice = "auto",
    family: str = "gaussian",
    link: str | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    context: Scope | None = None,
) -> NullDistribution:
    """The law of a test's statistic when its null hypothesis is true.

    The arguments are those of `vctest`, for one test. `drop` may be left out when the model has a
    single random term.

    Returns:
        `.sf(x)`, `.isf(p)`, `.rvs(n)`, `.plot()`, and the observed `.statistic`.

    Examples:
        >>> import mixtest as mt
        >>> law = mt.null_distribution("Yield ~ (1 | Batch)", mt.datasets.load("dyestuff"),
        ...                            drop="(1 | Batch)", rng=1)
        >>> round(law.isf(0.05), 1)  # the usual chi-square would ask for 3.8
        2.3
    """
    if isinstance(method, list | tuple):
        raise MixtestError("null_distribution is for one test. Give one method, not a list.")
    scope, run = caller_scope(context), Run.start(rng, n_jobs, progress)
    hypothesis = ask(
        formula,
        data,
        scope,
        drop=drop,
        null=null,
        variance=variance,
        ratio=ratio,
        family=family,
        link=link,
    )
    chosen = choose(as_method(method), hypothesis)
    return NullDistribution(hypothesis, chosen, weigh(chosen, hypothesis, run), run)
