"""Known covariances, from twins' zygosities or from a matrix."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import mixtest as mt
from mixtest.matrices.random.clusters import clusters_of
from tests.dense import design_of
from tests.methods.elr.dense import GENES, twin_matrices, twins

KNOWN = "(1 | gr(person, cov=K))"


@pytest.fixture
def data():
    return (
        twins(1, pairs=12).assign(person=lambda d: 100 + 2 * d.pair + d.twin).query("person != 121")
    )


@pytest.fixture
def known(data):
    people = data.drop_duplicates("person")
    return pd.DataFrame(twin_matrices(people)[0], people.person, people.person)


def component(term, data, known=None):
    return design_of(f"y0 ~ {term}", data, K=known).random[0]


def covariance(term, data, known=None):
    effects = component(term, data, known).matrix()
    return (effects @ effects.T).toarray()


@pytest.mark.parametrize(
    "codes", [("MZ", "DZ"), ("mz", "dz"), ("MZFF", "DZOS"), ("monozygotic", "Dizygotic")]
)
def test_twins_singletons_and_repeats_have_the_right_covariance(data, codes):
    data = data.sample(frac=1, random_state=0)
    assert (data.groupby("pair").twin.nunique() == 1).any()
    spelled = data.assign(zygosity=np.where(data.zygosity == "MZ", *codes))
    np.testing.assert_allclose(covariance(GENES, spelled), twin_matrices(data)[0])


def test_without_person_a_row_is_a_person(data):
    people = data.drop_duplicates("person").sample(frac=1, random_state=0)
    found = covariance("additive(pair, zygosity)", people)
    np.testing.assert_allclose(found, twin_matrices(people)[0])


@pytest.mark.parametrize(
    "recast",
    [
        lambda k: k.iloc[::-1].sample(frac=1, axis=1, random_state=0),
        lambda k: k.reindex(index=[*k.index, 7], columns=[7, *k.columns]),
        lambda k: k.rename(columns=str),
        lambda k: k.astype(np.float32),
        lambda k: k.astype(pd.SparseDtype(float, 0)),
        lambda k: pd.DataFrame.sparse.from_spmatrix(sparse.csr_array(k), k.index, k.columns),
        lambda k: k.convert_dtypes(),
    ],
)
def test_a_matrix_is_matched_by_label_and_split_into_families(data, known, recast):
    found = covariance(KNOWN, data, recast(known))
    np.testing.assert_allclose(found, twin_matrices(data)[0], atol=1e-12)
    families = clusters_of([component(KNOWN, data, recast(known))])
    assert (pd.factorize(families)[0] == pd.factorize(data.pair)[0]).all()


def test_a_sparse_matrix_keeps_its_fill_value(data, known):
    stored = (known + 1).astype(pd.SparseDtype(float, 1))
    np.testing.assert_allclose(covariance(KNOWN, data, stored), twin_matrices(data)[0] + 1)


def test_both_spellings_give_one_test_and_one_fit(data, known):
    options = {"method": "elr", "context": {"K": known}}
    tests = [mt.vctest(f"y0 ~ x + {t}", data, drop=t, **options) for t in (GENES, KNOWN)]
    assert tests[0].statistic[0] == pytest.approx(tests[1].statistic[0])
    fits = [mt.fit(f"y0 ~ x + {t}", data, context={"K": known}) for t in (GENES, KNOWN)]
    assert fits[0].deviance == pytest.approx(fits[1].deviance)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.zygosity.mask(d.pair == 4, "UZ").mask(d.pair == 9, "AZ"), "zygosity 'UZ'"),
        (lambda d: np.where(d.zygosity == "MZ", 1, 2), "zygosity 2 .* numbers"),
        (lambda d: d.zygosity == "MZ", "zygosity False"),
        (lambda d: d.zygosity.mask(d.pair == 3, "MZOS"), "zygosity 'MZOS'"),
        (lambda d: d.zygosity.mask((d.pair > 3) & (d.twin == 1), "MZ"), "pair 4 is both"),
    ],
)
def test_bad_zygosities(data, change, message):
    with pytest.raises(mt.MixtestError, match=message):
        component(GENES, data.assign(zygosity=change))


def test_the_first_pair_with_two_zygosities_is_named_whatever_the_order():
    data = {"y0": [1, 2, 4, 3], "pair": list("abba"), "zygosity": ["MZ", "DZ", "MZ", "DZ"]}
    with pytest.raises(mt.MixtestError, match="pair a is both"):
        component("additive(pair, zygosity)", data)


def test_more_than_two_people(data):
    first = data.pair[data.groupby("pair").x.transform("size") > 2].iloc[0]
    with pytest.raises(mt.MixtestError, match=f"pair {first} has .* two rows without person="):
        component("additive(pair, zygosity)", data)
    with pytest.raises(mt.MixtestError, match=f"pair {first} has more than two people"):
        component(GENES, data.assign(twin=range(len(data))))


def changed(known, value, *places):
    known = known.copy()
    for place in places:
        known.loc[place] = value
    return known


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda k: k.drop(index=[109, 112]), "no row for 109"),
        (lambda k: k.drop(columns=112), "no column for 112"),
        (lambda k: changed(k, 0.3, (102, 109), (112, 113)), "not symmetric, first at 102 and 109"),
        (lambda k: changed(k, 1.2, (102, 103), (103, 102), (112, 112)), "definite.* of 102"),
        (lambda k: changed(changed(k, 2, (102, 103), (103, 102)), -1, (120, 120)), "of 102"),
        (lambda k: changed(k, np.nan, (109, 109)), "missing or infinite value for 109"),
        (lambda k: pd.concat([k, k.loc[[109]]]), "two rows labelled 109"),
        (lambda k: k.to_numpy(), "DataFrame"),
        (lambda k: k.astype(str) + "x", "only numbers"),
        (lambda k: k * 0, "zero"),
    ],
)
def test_bad_matrices(data, known, change, message):
    with pytest.raises(mt.MixtestError, match=message):
        component(KNOWN, data, change(known))


@pytest.mark.parametrize("zygosity", ["MZ", "DZ"])
@pytest.mark.parametrize("extra", ["", "+ (1 | pair:twin)"])
def test_genes_beside_shared_environment_need_both_zygosities(data, zygosity, extra):
    data = (data if extra else data.drop_duplicates("person")).assign(zygosity=zygosity)
    formula = f"y0 ~ {GENES} + (1 | pair) {extra}"
    with pytest.raises(mt.MixtestError, match="both MZ and DZ"):
        mt.vctest(formula, data, drop=GENES, method="elr")
    with pytest.raises(mt.MixtestError, match="both MZ and DZ"):
        mt.fit(formula, data)


def test_one_family_is_too_few_clusters_for_elr(data, known):
    with pytest.raises(mt.MixtestError, match="many independent clusters"):
        mt.vctest(f"y0 ~ {KNOWN}", data, drop=KNOWN, method="elr", context={"K": known + 0.1})
