"""Shares of variance within the groups of a `by`."""

import numpy as np
import pytest

import mixtest as mt
from tests.ties import ASKED, BY_SEX, GENES, HOME_BY_SEX, twins

LIMITS = ["estimate", "lower", "upper"]


def test_each_sex_has_the_fit_of_mets():
    """mets 1.3.2's twinlm, fitted to each sex."""
    formula = "bmi ~ gender * age + additive(tvparnr, zyg, by=gender) + spread(gender)"
    data = mt.datasets.load("twinbmi")
    assert mt.fit(formula, data, method="ml").deviance == pytest.approx(57932.50167, abs=1e-3)
    table = mt.confint(formula, data).set_index("term").estimate
    found = [
        table[f"heritability of additive(tvparnr, zyg) in gender[{sex}]"]
        for sex in ("female", "male")
    ]
    assert found == pytest.approx([0.638412, 0.661453], abs=1e-5)


def test_unrelated_sexes_have_the_intervals_of_their_own_fits():
    data = twins(200, opposite=False)
    both = mt.confint(f"y ~ sex + {BY_SEX} + {HOME_BY_SEX} + spread(sex)", data).set_index("term")
    for sex, own in data.groupby("sex"):
        alone = mt.confint(f"y ~ {GENES} + (1 | pair)", own).set_index("term")
        for name in (f"heritability of {GENES}", "ICC of (1 | pair)"):
            found = both.loc[f"{name} in sex[{sex}]", LIMITS].tolist()
            assert found == pytest.approx(alone.loc[name, LIMITS].tolist(), abs=1e-4)


@pytest.mark.parametrize("link", ["probit", "logit"])
def test_so_have_yes_no_outcomes(link):
    data = twins(400, opposite=False).assign(
        y=lambda d: d.y + 1.5 * np.cos(np.arange(800) ** 2) > 0
    )
    options = {"family": "binomial", "link": link}
    both = mt.confint(f"y ~ sex + {BY_SEX}", data, **options).set_index("term")
    alone = mt.confint(f"y ~ {GENES}", data[data.sex == "M"], **options).set_index("term")
    found = both.loc[f"heritability of {GENES} in sex[M]", LIMITS].tolist()
    assert found == pytest.approx(alone.loc[f"heritability of {GENES}", LIMITS].tolist(), abs=2e-3)


def test_a_group_without_one_total_has_no_share():
    formula = f"y ~ {BY_SEX} + spread(twin)"
    assert not mt.confint(formula, twins(150)).term.str.contains("heritability").any()
    assert ASKED not in mt.vctest(formula, twins(150), method=mt.RLRT(draws=1)).term.tolist()


def test_a_term_that_vanishes_in_both_sexes_is_zero_and_has_no_covariance_to_profile():
    formula = f"y ~ sex + {BY_SEX} + dominance(pair, zygosity, by=sex) + spread(sex)"
    table, variances = mt.confint(formula, twins(300)), mt.fit(formula, twins(300)).variances
    assert variances.estimate[variances.group.str.startswith("dominance")].tolist() == [0, 0, 0]
    assert table.estimate[table.term.str.contains("dominance")].tolist() == [0, 0, 0, 0]
    assert table[LIMITS].notna().all(axis=None)
