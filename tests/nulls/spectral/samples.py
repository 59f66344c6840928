"""Simulated data, and the spectral form of a question about them."""

from mixtest.fitting.gaussian.comparison import GaussianComparison
from mixtest.nulls.spectral.form import SpectralForm
from mixtest.verbs.question import ask
from tests import dense

DATA = dense.simulated(groups=15)


def form_of(formula, kind, data=DATA, **question):
    comparison = GaussianComparison.of(
        ask(formula, data, {"K": dense.kinship(len(data))}, **question), kind, {}
    )
    return comparison, SpectralForm.of(comparison, comparison.null_fit.ratios)
