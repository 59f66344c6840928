"""What the scan of outcomes takes: its two methods, their options, and their hypotheses."""

from dataclasses import replace

from mixtest.errors import MixtestError
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.dispatch import Choice, as_method, objection_of
from mixtest.methods.elr.method import ELR
from mixtest.methods.likelihood.base import one_variance
from mixtest.methods.likelihood.ratios import RLRT


def scan_method(
    choice: Choice, draws: int | None, multipliers: str, negative: str, level: float
) -> ELR | RLRT:
    """The method, with the options that were given beside it. None of them is ignored."""
    method = as_method(choice)
    if not isinstance(method, ELR | RLRT):
        raise MixtestError(
            f"scan_outcomes has no method {method.name if method else choice!r}. Use 'elr' or "
            "'rlrt', or test each outcome with vctest."
        )
    if draws is not None:
        given, method = method.draws, replace(method, draws=draws)
        if given not in (None, method.draws):
            raise MixtestError(f"draws={draws} differs from the method's {given}. Give only one.")
    if isinstance(method, ELR):
        if method.form != "closed":
            raise MixtestError(
                f"scan_outcomes needs ELR's closed form. Leave form={method.form!r} out."
            )
        return method if negative == "keep" else replace(method, negative=negative)
    if method.reference != "auto":
        raise MixtestError(
            f"scan_outcomes has its own reference for rlrt. Leave reference={method.reference!r} "
            "out, or test each outcome with vctest."
        )
    for option, value, default in (
        ("multipliers", multipliers, "sign"),
        ("negative", negative, "keep"),
        ("level", level, 0.95),
    ):
        if value != default:
            raise MixtestError(f"{option}= is an option of the elr scan. Leave it out with rlrt.")
    return method


def check_scannable(method: ELR | RLRT, hypothesis: Hypothesis) -> None:
    """Refuse a hypothesis for which the method has no joint law."""
    start = f"Cannot scan {hypothesis.term}:"
    if isinstance(method, ELR):
        if (objection := objection_of(method, hypothesis)) is not None:
            raise MixtestError(f"{start} empirical likelihood {objection}.")
    elif hypothesis.variance is not None:
        raise MixtestError(f'{start} rlrt tests a variance of 0. For variance=, use method="elr".')
    elif hypothesis.fixed_count:
        raise MixtestError(
            f'{start} rlrt tests variances, and this drops fixed effects. Use method="elr".'
        )
    elif label := hypothesis.full.patterned:
        raise MixtestError(
            f"{start} the rlrt scan cannot allow for {label}, whose covariances are tied to its "
            "variances. Test each outcome with vctest."
        )
    elif not one_variance(hypothesis):
        raise MixtestError(
            f"{start} the rlrt scan tests one variance, without covariances. Drop one term, and "
            "write a random slope as in (1 + t || id); or test each outcome with vctest."
        )
    method._check_model(hypothesis)
