"""Refusing, by name, an error term that a method would otherwise ignore."""

from mixtest.errors import MixtestError
from mixtest.formula.terms import Formula


def refuse_error_terms(formula: Formula, who: str, advice: str, *takes: type) -> None:
    """Refuse the first term that is not of a kind that `who` takes. `advice` says what can."""
    for term in formula.errors:
        if not isinstance(term, takes):
            raise MixtestError(f"{who} cannot allow for {term.label}. {advice}")
