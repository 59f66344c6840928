"""A pedigree's matrices."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from mixtest import limits
from tests.dense import design_of
from tests.matrices.random.relatives import dense
from tests.matrices.random.relatives.dense import ADDITIVE, DOMINANCE, covariance

P = dense.families(2)


def test_the_matrices_are_those_of_the_tabular_method_and_of_dropped_genes():
    one, loci = dense.families(1), 20_000
    references = zip(dense.tabular(one), dense.dropped(one, loci), strict=True)
    for term, (table, drops) in zip((ADDITIVE, DOMINANCE), references, strict=True):
        found = covariance(term, one.id, one)
        np.testing.assert_allclose(found, table, atol=1e-12)
        # Four standard errors of a share of a half.
        np.testing.assert_allclose(found, drops, atol=2 / np.sqrt(loci))


@pytest.mark.parametrize(
    ("people", "additive", "dominance"),
    [
        pytest.param((9, 11), 1, 1, id="MZ triplets"),
        pytest.param((10, 12), 1 / 2, 1 / 4, id="a twin's sibling"),
        pytest.param((5, 12), 1 / 2, 0, id="parent and child"),
        pytest.param((13, 16), 1 / 4, 0, id="half-siblings"),
        pytest.param((12, 13), 1 / 4, 1 / 16, id="double first cousins"),
        pytest.param((18, 19), 1 / 4, 0, id="children of MZ twins"),
        pytest.param((11, 18), 1 / 2, 0, id="a parent's MZ twin"),
        pytest.param((9, 28), 0, 0, id="strangers"),
    ],
)
def test_the_textbook_relatives_when_nobody_else_is_measured(people, additive, dominance):
    found = [covariance(term, people, P)[0, 1] for term in (ADDITIVE, DOMINANCE)]
    assert found == pytest.approx([additive, dominance])


@pytest.mark.parametrize("seed", range(4))
def test_inbreeding_counts_in_the_additive_matrix(seed):
    pedigree = dense.inbred(seed)
    expected, some = dense.tabular(pedigree)[0], pedigree.id[::-3]
    assert np.diag(expected).max() > 1.2
    for people in (pedigree.id, some):
        found = covariance(ADDITIVE, people, pedigree)
        np.testing.assert_allclose(found, expected.loc[people, people], atol=1e-12)


def test_dominance_refuses_inbred_people_but_not_their_outbred_children():
    pedigree = dense.inbred(1, 24)
    additive = dense.tabular(pedigree)[0]
    outbred = np.diag(additive) == 1
    with pytest.raises(mt.MixtestError, match=f"parents of {pedigree.id[~outbred].iloc[0]}, "):
        covariance(DOMINANCE, pedigree.id, pedigree)
    children = pd.DataFrame({"id": [90, 91], "father": pedigree.id[~outbred].iloc[0], "mother": 89})
    pedigree = pd.concat([pd.DataFrame({"id": [89]}), pedigree, children])
    outbred, loci = np.r_[True, outbred, True, True], 20_000
    expected = dense.dropped(pedigree, loci)[1][np.ix_(outbred, outbred)]
    found = covariance(DOMINANCE, pedigree.id[outbred], pedigree)
    np.testing.assert_allclose(found, expected, atol=2 / np.sqrt(loci))
    assert found[-1, -2] > 0.25


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 2**16), st.booleans())
def test_orders_and_labels_change_nothing(seed, text):
    generator = np.random.default_rng(seed)
    people = generator.choice(P.id, 25)
    names = dict(zip(P.id, generator.permutation(len(P)).tolist(), strict=True))
    names = {old: f"p{new}" if text else new + 1 for old, new in names.items()}
    other = P.apply(lambda column: column.map(names)).sample(frac=1, random_state=seed)
    for term, table in zip((ADDITIVE, DOMINANCE), dense.tabular(P), strict=True):
        found = covariance(term, [names[one] for one in people], other)
        np.testing.assert_allclose(found, table.loc[people, people], atol=1e-12)


@pytest.mark.parametrize(
    ("person", "father", "named"), [(1, 18, "1, 5, 9, 10"), (7, 7, "7 their"), (17, 17, "17 their")]
)
def test_nobody_is_their_own_ancestor(person, father, named):
    with pytest.raises(mt.MixtestError, match=f"makes {named}"):
        covariance(ADDITIVE, [30, 31], P.assign(father=P.father.mask(P.id == person, father)))


def test_a_measured_person_must_be_in_the_pedigree():
    with pytest.raises(mt.MixtestError, match=r"additive\(id, pedigree=P\): .* no row for 77"):
        covariance(ADDITIVE, [1, 77], P)


def test_only_measured_people_count_towards_a_family():
    count = 2 * limits.DENSE_COLUMNS
    line = {"id": np.arange(1, count), "father": np.arange(1, count) // 2, "mother": 0}
    assert covariance(ADDITIVE, [count - 1, count - 2], line)[0, 1] == pytest.approx(0.25)
    with pytest.raises(mt.MixtestError, match="the family of 1 would need"):
        covariance(ADDITIVE, line["id"], line)


def test_an_unmeasured_child_joins_no_families():
    joined = pd.concat([P, pd.DataFrame({"id": [99], "father": [18], "mother": [37]})])
    data = {"id": P.id, "y": P.id}
    roots = [design_of(f"y ~ {ADDITIVE}", data, P=one).random[0].root for one in (P, joined)]
    assert (roots[0] != roots[1]).nnz == 0
