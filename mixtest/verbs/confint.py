"""`confint`: intervals for coefficients, variances and shares of variance."""

from typing import Any

import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, check_choice
from mixtest.fitting.families import family_named
from mixtest.fitting.generalized.integrals.rule import checked_nodes, nodes_objection
from mixtest.formula.parse import parse
from mixtest.inference.intervals.elr import elr_intervals
from mixtest.inference.intervals.generalized import generalized_intervals
from mixtest.inference.intervals.profile import profile_intervals
from mixtest.matrices.design import build_design
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.identify import check_identified
from mixtest.report.narrow_table import Table
from mixtest.verbs.question import caller_scope
from mixtest.workers import Run


def confint(
    formula: str,
    data: Any,
    *,
    method: str = "profile",
    level: float = 0.95,
    family: str = "gaussian",
    link: str | None = None,
    nodes: int | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    context: Scope | None = None,
) -> pd.DataFrame:
    """Confidence intervals for a mixed model.

    Variances are given as variances, not standard deviations, and 0 is a legitimate lower end. When
    all random terms are intercepts, each also has its share of the total variance: an ICC, or for
    `additive()` and `gr()` a heritability. With `by=`, each group has its own shares. The error
    terms' parameters come last.

    In the other families all is on the scale of the link. The binomial family's shares are of the
    latent variance; counts have none. The negative binomial's theta is the term `dispersion`.

    Args:
        formula: The model.
        data: A pandas, polars or Arrow table, or a dict of columns.
        method: `"profile"` profiles the ML likelihood, as lme4 does, and gives ML estimates.
            `"elr"` inverts the empirical likelihood test, which assumes no distribution.
        level: The confidence level.
        family: As for `fit`.
        link: As for `fit`.
        nodes: As for `fit`.
        n_jobs: The number of workers. It does not change the result.
        progress: Whether to show a bar; by default, for long runs in a terminal or a notebook.
        context: Names for the formula, in place of the caller's variables.

    Returns:
        `term, estimate, lower, upper, note`.

    Examples:
        >>> import mixtest as mt
        >>> table = mt.confint("Yield ~ (1 | Batch)", mt.datasets.load("dyestuff"))
        >>> table.drop(columns="note").round(2)
                         term  estimate    lower    upper
        0           Intercept   1527.50  1486.45  1568.55
        1         (1 | Batch)   1388.33   148.76  7066.66
        2            Residual   2451.25  1461.54  4577.56
        3  ICC of (1 | Batch)      0.36     0.04     0.76
    """
    check_choice("method", method, ("profile", "elr"))
    level = limits.check_number("level", level, 0, 1)
    scope = caller_scope(context)
    chosen, run = family_named(family, link), Run.start(0, n_jobs, progress)
    if chosen.counted and method == "elr":
        raise MixtestError(f"method='elr' does not take family={family!r}. Leave method= out.")
    design = build_design(parse(formula, scope), data, scope, chosen)
    if objection := nodes_objection(design, nodes := checked_nodes(nodes)):
        raise MixtestError(f"confint {objection}.")
    check_identified(design, smooths=method == "profile", latent=True)
    if chosen.counted:
        table = generalized_intervals(design, nodes, level, run)
    elif method == "elr":
        table = elr_intervals(design, level)
    else:
        table = profile_intervals(design, level, run)
    notes = [" ".join(dict.fromkeys(filter(None, (*design.notes, own)))) for own in table.note]
    return Table(table.assign(note=notes))
