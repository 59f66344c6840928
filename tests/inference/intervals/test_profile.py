"""Profile-likelihood intervals against lme4's."""

import numpy as np
import pytest

import mixtest as mt

# lme4 1.1.31's confint, with standard deviations squared. It interpolates its profiles by splines.
LME4 = {
    ("sleepstudy", "Reaction ~ Days + (Days | Subject)"): {
        "Intercept": (237.680696, 265.129515),
        "Days": (7.358653, 13.575919),
        "(1 | Subject)": (206.825188, 1422.496303),
        "(0 + Days | Subject)": (14.448848, 76.621675),
        "Residual": (524.330626, 832.783963),
    },
    ("pastes", "strength ~ (1 | batch/cask)"): {
        "Intercept": (58.663650, 61.443016),
        "(1 | batch)": (0, 8.682399),
        "(1 | batch:cask)": (4.656678, 16.431583),
        "Residual": (0.425134, 1.178198),
    },
    ("dyestuff2", "Yield ~ (1 | Batch)"): {
        "Intercept": (4.312100, 7.019092),
        "(1 | Batch)": (0, 4.343237),
        "Residual": (8.368471, 23.192243),
    },
}


@pytest.mark.parametrize(("name", "formula"), LME4)
def test_profile_intervals_match_lme4(name, formula):
    table = mt.confint(formula, mt.datasets.load(name)).set_index("term")
    for term, ends in LME4[name, formula].items():
        np.testing.assert_allclose(
            table.loc[term, ["lower", "upper"]].astype(float), ends, rtol=5e-4
        )
