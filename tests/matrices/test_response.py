"""Binomial rows without trials are left out."""

import pandas as pd

import mixtest as mt


def test_rows_without_trials_are_left_out_before_anything_is_learned():
    cbpp = mt.datasets.load("cbpp").astype({"herd": str, "period": int})
    empty = pd.DataFrame({"herd": ["1", "new"], "incidence": 0, "size": 0, "period": [9, 1]})
    formula = "cbind(incidence, size - incidence) ~ C(period) + I(size - mean(size)) + (1 | herd)"
    both = cbpp, pd.concat([empty, cbpp])
    clean, padded = (mt.vctest(formula, data, family="binomial", rng=1) for data in both)
    pd.testing.assert_frame_equal(padded.drop(columns="note"), clean.drop(columns="note"))
    assert "Dropped 2 of 58 rows with no trials." in padded.note[0]
    pd.testing.assert_frame_equal(*(mt.design(formula, data).fixed for data in both))
