"""Dominance between twins, and the codes of zygosity."""

import numpy as np
import pytest

import mixtest as mt
from tests.matrices.random.relatives.test_known import covariance
from tests.methods.elr.dense import GENES, twin_matrices, twins

A, D = "additive(pair, zygosity)", "dominance(pair, zygosity)"
WOMEN = mt.datasets.load("australian_twins").query("cohort == 'younger' and sexes == 'FF'")
WOMEN = WOMEN.dropna(subset=["bmi", "age"])


@pytest.mark.parametrize(
    "code", ["DZ", "DZF", "DZMM", "DZOS", "DZO", "DOS", "OS", "dz_os", "DZFM", "OSDZ", "DOSMF"]
)
def test_fraternal_twins_share_a_quarter_of_dominance(code):
    data = twins(1, pairs=12).sample(frac=1, random_state=0)
    spelled = data.assign(zygosity=np.where(data.zygosity == "MZ", "MZF", code))
    found = covariance(GENES.replace("additive", "dominance"), spelled)
    np.testing.assert_allclose(found, twin_matrices(data)[0] ** 2)


@pytest.mark.parametrize("code", ["MZO", "MOS", "MZFM", "SS", "M", "D"])
def test_other_codes_are_refused(code):
    with pytest.raises(mt.MixtestError, match=f"zygosity '{code}'"):
        mt.design(f"bmi ~ {D}", WOMEN.assign(zygosity=code))


def test_the_ade_model_is_that_of_mets():
    """mets 1.3.2: twinlm(bmi ~ age + gender, twinbmi, DZ="DZ", zyg="zyg", id="tvparnr",
    type="ade", missing=TRUE, control=list(rel.tol=1e-13)), and the same with type="ae"."""
    data, tested = mt.datasets.load("twinbmi"), "dominance(tvparnr, zyg)"
    formula = f"bmi ~ age + gender + additive(tvparnr, zyg) + {tested}"
    fit = mt.fit(formula, data, method="ml")
    assert fit.log_likelihood == pytest.approx(-29020.12027, abs=1e-5)
    spreads = np.sqrt(fit.variances.estimate)
    np.testing.assert_allclose(spreads, [2.4223973687, 1.2955387851, 1.9983333336], rtol=1e-6)
    np.testing.assert_allclose(
        fit.coefficients.estimate, [18.7067854, 0.11716712, 1.41160299], 1e-6
    )
    test = mt.vctest(formula, data, drop=tested, method=mt.LRT(reference="mixture"), checks=False)
    assert test.statistic[0] == pytest.approx(2 * (29022.26916 - 29020.12027), abs=1e-4)


def test_a_yes_no_outcome_has_the_likelihood_of_mets():
    """mets 1.3.2: bptwin(heavy ~ age, DZ="DZ", zyg="zygosity", id="pair", type="ade")."""
    formula = f"I(bmi > 22) ~ age + {A} + {D}"
    for nodes in (None, 41):
        fit = mt.fit(formula, WOMEN, family="binomial", link="probit", nodes=nodes)
        assert fit.log_likelihood == pytest.approx(-1016.587465, abs=1e-4)
        expected = np.exp([1.1123848, -0.8661027])
        np.testing.assert_allclose(fit.variances.estimate, expected, atol=1e-3)


def test_only_the_additive_share_is_called_heritability():
    terms = list(mt.confint(f"bmi ~ {A} + {D}", WOMEN[WOMEN.pair.astype(int) % 4 == 0]).term)
    assert terms[-2:] == [f"heritability of {A}", f"share of {D}"]


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@pytest.mark.parametrize(
    ("terms", "kinds", "message"),
    [
        (f"{A} + {D} + (1 | pair)", ["MZ", "DZ"], "two correlations.* Fit ACE or ADE"),
        (f"(1 | pair) + {D} + {A}", ["MZ", "DZ"], "two correlations.* Fit ACE or ADE"),
        (f"{A} + {D}", ["MZ"], "genes and dominance separate only with both MZ and DZ"),
        (f"{A} + {D}", ["DZ"], "genes and dominance separate only with both MZ and DZ"),
    ],
)
def test_what_twins_cannot_separate(terms, kinds, message, family):
    formula, data = f"I(bmi > 22) ~ {terms}", WOMEN[WOMEN.zygosity.isin(kinds)]
    with pytest.raises(mt.MixtestError, match=message):
        mt.fit(formula, data, family=family)
    with pytest.raises(mt.MixtestError, match=message):
        mt.vctest(formula, data, drop=D, family=family)
