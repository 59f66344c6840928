"""`vctest`: a formula and a table in, a table of tests out."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from mixtest.errors import MixtestError, check_flag
from mixtest.fitting.families import family_named
from mixtest.formula.parse import parse
from mixtest.matrices.default_nulls import default_nulls
from mixtest.matrices.design import Design, build_design
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.hypothesis import build_hypothesis
from mixtest.matrices.wording import in_words
from mixtest.methods.base import Method, UntestableError
from mixtest.methods.checks.cross.rule import CrossCheck
from mixtest.methods.checks.remarks import with_remarks
from mixtest.methods.dispatch import Choice, Outcome, Row, as_method, choose, outcome_of
from mixtest.report.table import ResultTable
from mixtest.verbs.question import Drop, ask, caller_scope
from mixtest.workers import Run, Seed


def vctest(
    formula: str,
    data: Any,
    *,
    drop: Drop = None,
    null: str | None = None,
    variance: float | None = None,
    ratio: float | None = None,
    method: Choice | Sequence[Choice] = "auto",
    family: str = "gaussian",
    link: str | None = None,
    checks: bool = True,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    context: Scope | None = None,
) -> pd.DataFrame:
    """Test whether random effects, curves or fixed effects are needed.

    With neither `drop` nor `null`, there is a row for each random slope and each random term, and
    for each smooth or random curve both "is zero" and "is its polynomial". Each error term but
    `weights`, which is known, has a row after those. At the end come the intercept of `(x || g)`,
    and equal heritability for a genetic term with `by=`.

    Args:
        formula: The full model, such as `"y ~ s(t) + (1 + t | id)"`.
        data: A pandas, polars or Arrow table, or a dict of columns.
        drop: The terms to remove, as a sum or a list; or `"heritability(by=sex)"`.
        null: The smaller model, in which `.` means "as before". It may also make variances or
            correlations equal.
        variance: For `elr`, the value of the one tested variance under the null.
        ratio: For the likelihood tests, its ratio to the residual variance under the null; for
            counts and yes/no outcomes, the variance itself, on the link scale.
        method: A short name, a method with options such as `RLRT(draws=999)`, or a list of them.
        family: `"gaussian"`, `"binomial"`, `"poisson"` or `"negative_binomial"`.
        link: For the binomial family, `"logit"` (the default), `"probit"` or `"cloglog"`.
        checks: Whether to check what the tests assume. A likelihood test that rejects at .05 is
            repeated with serially correlated, unequal or heavy-tailed errors, and `note` says if
            it then does not. Nothing but `note` changes.
        rng: A seed or a NumPy generator.
        n_jobs: The number of workers. It does not change the result.
        progress: Whether to show a bar; by default, for long runs in a terminal or a notebook.
        context: Names for the formula, in place of the caller's variables.

    Returns:
        A row per test: `term, hypothesis, method, estimate, statistic, p_value, p_error, log10_p,
        reference, n_obs, note`.

    Examples:
        >>> import mixtest as mt
        >>> table = mt.vctest("Yield ~ (1 | Batch)", mt.datasets.load("dyestuff"), rng=1)
        >>> round(float(table.statistic[0]), 2), round(float(table.p_value[0]), 3)
        (6.37, 0.004)
    """
    scope, run = caller_scope(context), Run.start(rng, n_jobs, progress)
    check_flag("checks", checks)
    cross = CrossCheck() if checks else None
    choices: Any = method if isinstance(method, list | tuple) else [method]
    methods = [as_method(choice) for choice in choices]
    if not methods:
        raise MixtestError("method= is an empty list. Name a method, or leave it out.")
    if drop is None and null is None and variance is None and ratio is None:
        design = build_design(parse(formula, scope), data, scope, family_named(family, link))
        outcomes = list(_every_term(design, methods, scope, run, cross))
    else:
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
        chosen = [choose(method, hypothesis) for method in methods]
        outcomes = [outcome_of(method, hypothesis, run, cross) for method in chosen]
    return ResultTable([asdict(row) for row in with_remarks(outcomes, run)])


def _every_term(
    design: Design, methods: list[Method | None], scope: Scope, run: Run, cross: CrossCheck | None
) -> Iterator[Outcome]:
    if not (design.smooths or design.terms or design.errors.parameter_count):
        raise MixtestError(
            f"{design.formula.label} has no smooth or random term to test. Add one such as "
            "(1 | id) or s(t), or name a fixed effect with drop=."
        )
    for term, null, polynomial_of in default_nulls(design):
        hypothesis = build_hypothesis(design, null, scope, term, polynomial_of=polynomial_of)
        for method in methods:
            try:
                yield outcome_of(choose(method, hypothesis), hypothesis, run, cross)
            except UntestableError as refusal:
                name, words = method.name if method else "", in_words(hypothesis)
                row = Row(term, words, name, n_obs=design.n_obs, note=str(refusal))
                yield Outcome(hypothesis, row)
