"""The spectral form against refitting, and its compiled peaks."""

import numpy as np
import pytest
from scipy import stats

from mixtest.compiled import compiled
from mixtest.nulls.bootstrap import bootstrap_law
from mixtest.nulls.spectral.form import peaks
from mixtest.nulls.spectral.law import SpectralLaw
from mixtest.workers import Run
from tests.nulls.spectral.samples import DATA, form_of


@pytest.mark.parametrize(
    ("kind", "right", "question"),
    [
        ("RLRT", "s(t, k=6)", {"null": "y ~ t"}),
        ("F", "s(t, k=6)", {"drop": "s(t)"}),
        ("LRT", "x + (1 | id)", {"null": "y ~ 1"}),
        ("LRT", "x + (1 | id)", {"ratio": 0.7}),
        ("F", "x + t", {"drop": "t"}),
        ("RLRT", "(1 | gr(row, cov=K))", {}),
    ],
)
def test_the_spectral_law_is_that_of_refitting(kind, right, question):
    comparison, form = form_of(f"y ~ {right}", kind, DATA.assign(row=range(len(DATA))), **question)
    refitted = bootstrap_law(comparison.refits(comparison.null_fit.ratios)).sample(
        4000, Run.start(1)
    )
    drawn = SpectralLaw(form, False).sample(40_000, Run.start(2))
    assert stats.ks_2samp(refitted.round(3), drawn.round(3)).pvalue > 0.001


def test_the_compiled_peaks_match_their_plain_twin():
    centres = np.random.default_rng(1).uniform(-3, 15, 200)
    values = -((np.arange(12)[:, None] - centres) ** 2)
    best, place = np.empty((2, 200))
    compiled(peaks)(values, best, place)
    rows = values.argmax(axis=0)
    inside = (rows > 2) & (rows < 11)
    np.testing.assert_allclose(place, np.where(inside, centres, rows))
    np.testing.assert_allclose(best, np.where(inside, 0, values.max(axis=0)), atol=1e-12)
