"""The note on residuals and effects that are not normal."""

import numpy as np
import pytest

import mixtest as mt


@pytest.mark.parametrize("heavy", ["", "residuals", "predicted effects of g"])
def test_heavy_tails_get_a_note_and_unbalanced_normal_data_do_not(heavy):
    rng = np.random.default_rng(2)
    group = np.repeat(np.arange(400), rng.choice([1, 1, 1, 30], 400))
    effects = rng.standard_t(3 if "effects" in heavy else 1e9, 400)
    y = 3 * effects[group] + rng.standard_t(3 if heavy == "residuals" else 1e9, len(group))
    note = mt.vctest("y ~ (1 | g)", {"y": y, "g": group}, method=mt.RLRT(reference="mixture")).note[
        0
    ]
    assert (f"The {heavy} are not normal" in note and "elr" in note) if heavy else note == ""
