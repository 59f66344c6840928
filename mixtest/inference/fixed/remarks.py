"""What the reader of a table of fixed effects must know to read it rightly."""

from collections.abc import Iterator

import pandas as pd

from mixtest.errors import listing
from mixtest.fitting.estimates import Estimates
from mixtest.fitting.families import family_of
from mixtest.fitting.links import Link
from mixtest.inference.fixed.grid import Grid
from mixtest.inference.fixed.variables import Variable, mean_terms
from mixtest.matrices.design import Design

# What a difference on a link's scale is the logarithm of.
RATIOS = {"logit": "odds ratio", "log": "rate ratio"}

# From here on, estimating an unstructured covariance costs the standard errors at most about 3%.
_SUBJECTS_PER_VISIT = 30

_RULES = {
    "satterthwaite": "Degrees of freedom: Satterthwaite's.",
    "kenward_roger": "Standard errors and degrees of freedom: Kenward and Roger's.",
    "asymptotic": "Large-sample (Wald) results, which are too sure when the groups are few.",
}
_ADJUSTED = {
    "tukey": "P-values and intervals: adjusted for all pairs, by Tukey's method",
    "dunnett": "P-values and intervals: adjusted for all comparisons, by Dunnett's method",
    "holm": "P-values: adjusted by Holm's method; intervals: by Bonferroni's",
    "none": "P-values and intervals: not adjusted",
}


def rule_words(rule: str, linear: tuple[Design, Estimates] | None) -> Iterator[str]:
    """Where the degrees of freedom come from."""
    yield _RULES[rule]
    if rule == "satterthwaite" and linear is not None:
        pairs = zip(linear[0].components, linear[1].covariances, strict=True)
        if zero := [part.label for part, matrix in pairs if not (part.smooth or matrix.any())]:
            yield (
                f"They take the variance of {listing(dict.fromkeys(zero))}, estimated at 0, as "
                "known, and can be too many. df='kenward_roger' does not."
            )
        series = linear[0].errors.series
        visits = 0 if series is None or series.visits is None else len(series.visits)
        if series is not None and series.groups.max() + 1 < _SUBJECTS_PER_VISIT * visits:
            yield (
                f"With so few groups, {series.term.label} can make these results too sure. "
                "df='kenward_roger' allows for that."
            )


def adjustment_words(adjust: str, grid: Grid) -> str:
    within = f", within each {listing(one.heading for one in grid.by)}" * bool(grid.by)
    return _ADJUSTED[adjust] + within * (adjust != "none") + "."


def mean_words(design: Design, response: str, shown: Link) -> tuple[str, list[str]]:
    """What the means are, for an axis, and remarks on their scale."""
    family = family_of(design)
    if not family.counted:
        return response, []
    if shown != family.link:
        return f"{family.link.name} of the mean of {response}", [_on_link(family.link)]
    kind = "probabilities" if family.has_trials else "mean counts"
    typical = ", for a group whose random effects are 0" * bool(design.terms)
    label = f"{'probability of' if family.has_trials else 'mean'} {response}"
    label = "probability" if response.startswith("cbind(") else label
    return label, [f"These are {kind}{typical}; averages are taken on the {shown.name} scale."]


def contrast_words(design: Design, response: str, ratios: bool) -> tuple[str, list[str]]:
    """The same for contrasts."""
    link = family_of(design).link
    if ratios:
        typical = ", at equal random effects" * bool(design.terms)
        name = RATIOS[link.name]
        return name, [f"These are {name}s{typical}; tests are made on the log scale."]
    if design.family.counted:
        return f"difference in the {link.name} of the mean", [_on_link(link)]
    return f"difference in {response}", []


def _on_link(link: Link) -> str:
    return f"These are on the {link.name} scale, not that of the response."


def grid_remarks(grid: Grid) -> Iterator[str]:
    """Where the means are taken, and how that can mislead."""
    design, shown = grid.design, grid.terms + grid.by
    if averaged := [one for one in grid.others if len(one) > 1]:
        names = (_values(one) if one.given else one.heading for one in averaged)
        yield f"Averaged with equal weights over {listing(names)}."
    if held := [one for one in grid.others if len(one) == 1]:
        yield f"At {listing(map(_values, held))}."
    for one in shown + grid.others:
        column = design.rows.columns[one.name]
        comparable = column.dtype.kind in "iuf" or column.dtype.kind == one.values.dtype.kind
        chosen = one.given and not one.is_factor and comparable
        if chosen and not one.values.between(column.min(), column.max()).all():
            yield f"at= takes {one.name} outside the data, which is an extrapolation."
    compared = {one.name for one in grid.terms}
    free = {one.name for one in grid.others if len(one) > 1 or not one.given}
    used = {
        term.label: set(design.rows.used_by(*term.expressions())) for term in mean_terms(design)
    }
    if mixed := [label for label, names in used.items() if names & compared and names & free]:
        yield f"The model has {listing(mixed)}, so the differences vary: see by= and at=."


def _values(variable: Variable) -> str:
    texts = [f"{one:.6g}" if pd.api.types.is_float(one) else str(one) for one in variable.labels]
    return f"{variable.heading} = " + (texts[0] if len(texts) == 1 else f"({listing(texts)})")
