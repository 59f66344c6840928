"""Every verb does with a pedigree what it does with its matrices from the tabular method."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.dense import deviance
from tests.matrices.random.relatives import dense
from tests.matrices.random.relatives.dense import ADDITIVE, DOMINANCE

P = dense.families(12)
DATA = dense.measured(P)[lambda d: d.id % dense.SIZE != 3]
A, D = dense.tabular(P)
SCOPE = {"P": P, "A": A, "D": D}
SPELLINGS = (ADDITIVE, DOMINANCE), ("(1 | gr(id, cov=A))", "(1 | gr(id, cov=D))")


def same(call):
    """`call` takes the two terms."""
    found, expected = (pd.DataFrame(call(*terms)).select_dtypes("number") for terms in SPELLINGS)
    assert expected.size
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-8)


def test_acde_is_the_optimum_of_the_dense_likelihood():
    fit = mt.fit(f"y ~ x + {ADDITIVE} + {DOMINANCE} + (1 | house)", DATA, context=SCOPE)
    house, fixed = DATA.house.to_numpy(), np.c_[np.ones(len(DATA)), DATA.x]
    genes = [one.loc[DATA.id, DATA.id] for one in (A, D)]
    matrices = np.array([*genes, house[:, None] == house, np.eye(len(DATA))])

    def at(variances):
        return deviance(DATA.y.to_numpy(), fixed, np.tensordot(variances, matrices, 1), True)

    found = fit.variances.estimate.to_numpy()
    assert at(found) == pytest.approx(fit.deviance)
    assert min(at(found * (1 + step)) for step in 0.01 * np.r_[np.eye(4), -np.eye(4)]) > at(found)


def test_siblings_alone_are_too_few_kinds_of_relatives():
    siblings = DATA[(DATA.id % dense.SIZE).isin([9, 10, 11, 12])]
    with pytest.raises(mt.MixtestError, match="too few kinds"):
        mt.fit(f"y ~ {ADDITIVE} + {DOMINANCE} + (1 | house)", siblings, context=SCOPE)


@pytest.mark.filterwarnings("ignore:Laplace's method")
@pytest.mark.parametrize(
    ("response", "options"),
    [
        ("y", {"method": "moments", "rng": 1, "draws": 20}),
        ("I(y > 0)", {"family": "binomial"}),
        ("round(exp(y / 2))", {"family": "poisson"}),
    ],
)
def test_other_fits(response, options):
    same(
        lambda a, d: mt.fit(f"{response} ~ x + {a} + {d}", DATA, context=SCOPE, **options).variances
    )


@pytest.mark.parametrize("method", [mt.RLRT(reference="spectral", draws=200), mt.ELR()])
def test_tests(method):
    options = {"method": method, "rng": 1, "context": SCOPE}
    same(lambda a, d: mt.vctest(f"y ~ x + {a} + {d}", DATA, drop=d, **options))


def test_intervals():
    same(lambda a, d: mt.confint(f"y ~ {a} + {d}", DATA, method="elr", context=SCOPE))


def test_planning():
    options = {"ratio": [1], "rng": 1, "context": SCOPE}
    plan = DATA.drop(columns="y")
    same(lambda _, d: mt.power(f"y ~ x + {d}", plan, drop=d, **options))
    sizes = {"units": "family", "sizes": [6, 20]}
    same(lambda a, _: mt.sample_size(f"y ~ {a}", plan, drop=a, **sizes, **options))
    with pytest.raises(mt.MixtestError, match="Name the independent families"):
        mt.sample_size(f"y ~ {ADDITIVE}", plan, drop=ADDITIVE, units="id", **options)


def test_a_smaller_study_keeps_each_kind_of_family_in_proportion():
    """The first half of the pairs are MZ twins, and the others half-siblings."""
    person, pair = np.arange(1, 161), np.arange(160) // 2
    close = pair < 40
    mothers, codes = 2000 + np.where(close, 2 * pair, person), np.where(close, pair + 1, np.nan)
    pedigree = {"id": person, "father": 1000 + pair, "mother": mothers, "twin": codes}
    plan = pd.DataFrame({"id": person, "pair": pair})
    options = {"drop": ADDITIVE, "ratio": [1], "rng": 1, "context": {"P": pedigree}}
    found = mt.sample_size(f"y ~ {ADDITIVE}", plan, units="pair", sizes=[20], **options)
    expected = mt.power(f"y ~ {ADDITIVE}", plan[60:100], **options)
    assert found.power[0] == pytest.approx(
        expected.power[0], abs=4 * expected.power_error[0] + 0.01
    )
