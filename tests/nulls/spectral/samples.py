"""Simulated data, and the spectral form of a question about them."""

from mixtest.fitting.gaussian.comparison import Comparison
from mixtest.methods.likelihood.base import spectral_form
from mixtest.verbs.question import ask
from tests import dense

DATA = dense.simulated(groups=15)


def form_of(formula, kind, data=DATA, **question):
    comparison = Comparison.of(
        ask(formula, data, {"K": dense.kinship(len(data))}, **question), kind
    )
    return comparison, spectral_form(comparison, comparison.null_fit.ratios)
