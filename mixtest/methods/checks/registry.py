"""The table of checks."""

from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.base import Evidence
from mixtest.methods.checks.base import Check
from mixtest.methods.checks.dispersion import ConditionalOverdispersion, Overdispersion
from mixtest.methods.checks.normality import Normality
from mixtest.methods.checks.spread import ResidualSpread, SlopeSpread

CHECKS: list[Check] = [
    ResidualSpread(),
    SlopeSpread(),
    Overdispersion(),
    ConditionalOverdispersion(),
    Normality(),
]


def checked_notes(hypothesis: Hypothesis, evidence: Evidence) -> list[str]:
    """The method's own notes, with those of every check that can read its fit."""
    notes = list(evidence.notes)
    for check in CHECKS:
        if isinstance(evidence.fitted, check.reads):
            found = check.notes(hypothesis, evidence.fitted)
            notes = [*found, *notes] if check.leads else [*notes, *found]
    return notes
