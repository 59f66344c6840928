"""A moment fit's standard errors, from resampling subjects."""

import numpy as np
import pytest

import mixtest as mt
from tests.fitting.moments.samples import fit, growth
from tests.methods.score.samples import DATA


def test_resampled_errors_match_the_spread_of_subjects():
    data = growth(80)
    model = fit("y ~ 1 + (1 | id)", data, draws=2000)
    assert model.coefficients.std_error[0] == pytest.approx(data.groupby("id").y.mean().sem(), 0.05)
    plain = fit("y ~ 1", data, draws=2000)
    assert plain.coefficients.std_error[0] == pytest.approx(data.y.sem(), 0.05)
    assert plain.variances.estimate[0] == pytest.approx(data.y.var())


def test_crossed_terms_fall_back_on_the_model_and_say_so():
    model = fit("diameter ~ (1 | plate) + (1 | sample)", mt.datasets.load("penicillin"))
    expected = np.sqrt(model.variances.estimate @ (1 / np.array([24, 6, 144])))
    assert model.coefficients.std_error[0] == pytest.approx(expected)
    assert "too few independent subjects" in " ".join(model.notes)
    assert "fourth moment" in " ".join(model.notes)


def test_resamples_without_a_rare_level_are_left_out():
    model = fit("y ~ rare + (1 | id)", DATA.assign(rare=DATA.id >= 10))
    assert "lacked a fixed effect" in " ".join(model.notes)
    assert model.coefficients.std_error.between(0.05, 2).all()
