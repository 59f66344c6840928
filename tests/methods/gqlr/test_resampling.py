"""The references that draw whole subjects."""

import numpy as np

import mixtest as mt
from mixtest.methods.gqlr.resampling import Stratified
from tests.fitting.kernel.samples import DROP, FORMULA, arrays, trial


def test_stratified_draws_are_whole_subjects_of_each_arm():
    whole = arrays(trial().sample(frac=0.8, random_state=1))
    drawn = Stratified(None, whole).resample(np.random.default_rng(1))

    def subjects(one):
        rows = [one.subjects == subject for subject in range(one.subject_count)]
        return {(one.arms[own][0], *sorted(one.response[own])) for own in rows}

    assert subjects(drawn) < subjects(whole)
    assert np.array_equal(np.bincount(drawn.subject_arms), np.bincount(whole.subject_arms))


def test_correlated_draws_give_a_wider_law_than_independent_ones():
    data = trial("binomial", 60, effect=1)
    data["y"] = data.groupby("id").y.transform("first")
    means = []
    for name in (None, "independence"):
        method = mt.GQLR(0.5, form="score", reference="bootstrap", draw_correlation=name)
        law = mt.null_distribution(
            FORMULA, data, drop=DROP, family="binomial", method=method, rng=1
        )
        means.append(law.rvs(60).mean())
    assert means[0] > 1.4 * means[1]
