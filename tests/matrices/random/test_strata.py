"""Groups of a `by` that are unevenly inbred, or that relatives link only in part."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.ties import ASKED, BY_SEX, GENES, least_deviance, twin_matrices, twins

QUICK = {"method": mt.RLRT(draws=1), "checks": False, "rng": 1}
BY_KIND = "y ~ kind + additive(pair, zygosity, by=kind) + spread(kind)"


def lines():
    """Sibships of three, of which the first half have a mean diagonal near 2."""
    family = np.arange(120) // 3
    inbred, same = family < 20, np.equal.outer(family, family)
    known = same * np.where(inbred, 1.8, 0.5) + np.diag(np.where(inbred, 0.1, 0.5))
    rng = np.random.default_rng(0)
    y = np.linalg.cholesky(known) @ rng.normal(size=120) + 0.7 * rng.normal(size=120)
    data = pd.DataFrame({"id": range(120), "line": np.where(inbred, "in", "out"), "y": y})
    return data, {"K": pd.DataFrame(known)}


def test_each_group_has_the_heritability_that_it_has_alone():
    data, context = lines()
    formula = "y ~ line + (1 | gr(id, cov=K, by=line)) + spread(line)"
    both = mt.confint(formula, data, context=context).query("term.str.startswith('herit')")
    for (_, own), row in zip(data.groupby("line"), both.itertuples(), strict=True):
        alone = mt.confint("y ~ (1 | gr(id, cov=K))", own, context=context).iloc[-1]
        assert row[2:5] == pytest.approx(tuple(alone.iloc[1:4]), abs=1e-4)


@pytest.mark.parametrize("errors", ["", " + spread(line)"])
def test_equal_heritabilities_allow_for_each_groups_inbreeding(errors):
    data, context = lines()
    formula = f"y ~ line + (1 | gr(id, cov=K, by=line)){errors}"
    known, out = context["K"].to_numpy(), 1.0 * (data.line == "out").to_numpy()

    def covariance(point):
        scales = np.exp(point[1] * out * bool(errors))
        genes = point[0] ** 2 * known / known.diagonal()
        return np.outer(scales, scales) * (genes + np.eye(120))

    null = least_deviance(data, np.c_[out**0, out], covariance, 2)
    row = mt.vctest(formula, data, drop="heritability(by=line)", context=context, **QUICK)
    full = mt.fit(formula, data, context=context).deviance
    assert row.statistic[0] == pytest.approx(null - full, abs=1e-4)


def kinds(chained):
    """Two sets of linked groups; or three groups, whose first and last are never relatives."""
    data = twins(100, seed=1)
    cohort = np.where(data.pair % 2, "old", "young")
    return data.assign(kind=data.sex + np.where(chained & (data.sex == "M"), "", cohort))


@pytest.mark.parametrize("chained", [False, True])
def test_groups_that_are_not_all_linked_are_fitted_and_tested(chained):
    data = kinds(chained)
    codes, names = pd.factorize(data.kind, sort=True)
    genes, count = twin_matrices(data)[0], len(names)

    def least(spreads, size):
        def covariance(point):
            errors = np.r_[1, point[: count - 1]][codes]
            own = np.abs(spreads(point[count - 1 :], errors))
            return genes * np.outer(own, own) + np.diag(errors**2)

        return least_deviance(data, np.eye(count)[codes], covariance, count - 1 + size, starts=1)

    full = mt.fit(BY_KIND, data).deviance
    assert full == pytest.approx(least(lambda point, _: point[codes], count), abs=1e-3)
    row = mt.vctest(BY_KIND, data, drop="heritability(by=kind)", **QUICK)
    assert row.statistic[0] == pytest.approx(least(np.multiply, 1) - full, abs=1e-3)
    for term in (GENES, BY_SEX):
        null = f"y ~ kind + {term} + spread(kind)"
        row = mt.vctest(BY_KIND, data, null=null, **QUICK)
        assert row.statistic[0] == pytest.approx(mt.fit(null, data).deviance - full, abs=1e-4)


@pytest.mark.parametrize("chained", [False, True])
def test_such_groups_have_intervals_and_predictions(chained):
    data = kinds(chained)
    table = mt.confint(BY_KIND, data)
    assert (table.lower <= table.estimate).all() and (table.estimate < table.upper).all()
    fit = mt.fit(BY_KIND.replace("by=", "person=twin, by="), data)
    np.testing.assert_allclose(fit.predict(data[::-1])[::-1], fit.predict(), atol=1e-8)
    assert "no variance" not in str(fit.predict(data.head(), interval="confidence"))


def test_intervals_say_that_the_groups_share_an_error_variance():
    assert "Add spread(sex)" in mt.confint(f"y ~ {BY_SEX}", twins()).note.iloc[-1]


@pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")
@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
def test_counts_have_no_heritability_to_compare(family):
    data = twins(30)
    data["y"] = np.random.default_rng(0).poisson(np.exp(1 + data.y / 3))
    with pytest.raises(mt.MixtestError, match="no heritability in counts"):
        mt.vctest(f"y ~ {BY_SEX}", data, drop=ASKED, family=family)
    table = mt.vctest(f"y ~ {BY_SEX}", data, family=family, method=mt.LRT(draws=1), rng=1)
    assert table.hypothesis.iloc[-1] == "variances are equal"
