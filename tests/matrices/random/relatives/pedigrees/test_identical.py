"""Who is whose MZ twin."""

import numpy as np
import pytest

import mixtest as mt
from tests.matrices.random.relatives import dense
from tests.matrices.random.relatives.dense import ADDITIVE, DOMINANCE, covariance

P = dense.families(2)
TWIN = P.twin.notna()


def unknown(pedigree, people, sides=("father", "mother")):
    return pedigree.assign(**{side: P[side].mask(P.id.isin(people)) for side in sides})


@pytest.mark.parametrize(
    "pedigree",
    [
        P.assign(twin=TWIN),
        P.assign(twin=TWIN.astype(int)),
        P.assign(twin=np.where(TWIN, "MZ", np.where(P.id.isin([13, 14]), "DZ", ""))),
        P.assign(twin=np.where(TWIN, "MZ7", np.where(P.id.isin([13, 14]), "DZ_8", ""))),
        P.assign(twin=P.twin - 1),
        P.assign(twin=P.twin.mask(P.id == 12, 77)),
        unknown(P, [9]),
        unknown(unknown(P, [9, 10], ["father"]), [10, 11], ["mother"]),
    ],
)
def test_codes_may_be_reused_and_a_twin_s_parents_may_be_left_out(pedigree):
    for term, table in zip((ADDITIVE, DOMINANCE), dense.tabular(P), strict=True):
        np.testing.assert_allclose(covariance(term, P.id, pedigree), table, atol=1e-12)


def test_twins_need_no_parents():
    pedigree = {"id": list("abcde"), "father": None, "mother": None, "twin": [1, 1, 2, 2, None]}
    sets = np.array([1, 1, 2, 2, 3])
    for term in (ADDITIVE, DOMINANCE):
        found = covariance(term, pedigree["id"], pedigree)
        np.testing.assert_allclose(found, sets[:, None] == sets, atol=1e-12)


def test_0_for_two_parents_does_not_make_them_twins():
    trio = {"id": [1, 2, 3, 4], "father": [0, 0, 1, 1], "mother": [0, 0, 2, 2]}
    found = covariance(ADDITIVE, trio["id"], trio | {"twin": [0, 0, 1, 1]})
    assert [found[0, 1], found[2, 3]] == pytest.approx([0, 1])


@pytest.mark.parametrize(
    ("pedigree", "message"),
    [
        (P.assign(mother=P.mother.mask(P.id == 11, 8)), "11, 9, 10 share the twin code 1, but not"),
        (unknown(P.assign(twin=TWIN), [9]), "9, 10, .* do not show who is whose twin"),
        (unknown(P.assign(twin=TWIN), P.id), "do not show who is whose twin"),
        (P.assign(twin=1 + P.id % 2), "share the twin code"),
        (P[TWIN].assign(twin=P.twin - 1), "twin code 0 of 9, 10, 11 may"),
        (P.assign(twin=P.twin.mask(P.id.isin([1, 5]), 50)), "1, 5 their own ancestor"),
    ],
)
def test_doubtful_codes_are_refused(pedigree, message):
    with pytest.raises(mt.MixtestError, match=message):
        covariance(ADDITIVE, [9, 10, 28], pedigree)
