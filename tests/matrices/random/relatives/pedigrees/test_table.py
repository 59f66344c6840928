"""The ways in which a pedigree is written."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.matrices.random.relatives import dense
from tests.matrices.random.relatives.dense import ADDITIVE, covariance

pytestmark = pytest.mark.filterwarnings("error::mixtest.MixtestWarning")

P = dense.families(2)
EXPECTED = dense.tabular(P)[0]


def text(pedigree, unknown):
    return pedigree.map(lambda cell: unknown if pd.isna(cell) else str(int(cell)))


@pytest.mark.parametrize(
    "recast",
    [
        lambda p: p.to_dict("list"),
        lambda p: pytest.importorskip("polars").from_pandas(p),
        lambda p: pytest.importorskip("pyarrow").table(text(p, None)),
        lambda p: p.convert_dtypes(),
        lambda p: p.astype("category"),
        lambda p: p.astype(float),
        lambda p: p.fillna(0),
        lambda p: p.fillna(-9).astype(int),
        *(lambda p, code=code: text(p, code) for code in ("", " ", "0", ".", "NA", None)),
        lambda p: p.assign(id=p.id.astype(str)),
        lambda p: p.assign(father=p.father.astype(str)),
        lambda p: p.astype(object).fillna(""),
        lambda p: pd.concat([p, p[3:12].fillna({"father": 0, "mother": 0})]),
        lambda p: p.dropna(subset=["father", "mother"], how="all"),
        lambda p: p.assign(sex="f").set_index(p.id % 2),
    ],
)
def test_any_form_gives_the_same_matrix(recast):
    np.testing.assert_allclose(covariance(ADDITIVE, P.id, recast(P)), EXPECTED, atol=1e-12)


def test_the_table_is_left_as_it_was():
    given = P.fillna(0)
    covariance(ADDITIVE, P.id.astype(str), given)
    pd.testing.assert_frame_equal(given, P.fillna(0))


@pytest.mark.parametrize("recast", [lambda p: p, lambda p: p.fillna(-1), lambda p: text(p, "")])
def test_a_listed_person_0_is_real(recast):
    np.testing.assert_allclose(covariance(ADDITIVE, P.id - 1, recast(P - 1)), EXPECTED, atol=1e-12)


def test_a_plant_0_may_be_a_father_and_a_mother():
    plants = {"id": [0, 1, 2], "father": [None, 0, 8], "mother": [None, 7, 0]}
    assert covariance(ADDITIVE, [1, 2], plants)[0, 1] == pytest.approx(0.25)


def test_an_unlisted_0_on_one_side_gets_a_warning():
    siblings = {"id": [2, 3], "father": [0, 0], "mother": [1, 1]}
    with pytest.warns(mt.MixtestWarning, match="father 0 is taken to be unknown"):
        assert covariance(ADDITIVE, [2, 3], siblings)[0, 1] == pytest.approx(0.25)


def test_an_unlisted_number_is_a_person_if_measured_or_like_the_other_ids():
    siblings = {"id": [2, 3], "father": [0, 0], "mother": [1, 1]}
    assert covariance(ADDITIVE, [2, 3, 0], siblings)[0] == pytest.approx([1, 0.5, 0.5])
    negative = siblings | {"father": [-1, -1], "mother": [-2, -2]}
    assert covariance(ADDITIVE, [2, 3], negative)[0, 1] == pytest.approx(0.5)


@pytest.mark.parametrize("name", ["MZTWIN", "twin_id", "mz", "Zygosity"])
def test_a_column_of_twins_by_another_name_gets_a_warning(name):
    with pytest.warns(mt.MixtestWarning, match=f"'{name}' is not read"):
        covariance(ADDITIVE, P.id, P.rename(columns={"twin": name}))


def test_a_pedigree_in_the_place_of_the_zygosity_is_pointed_out():
    with pytest.raises(mt.MixtestError, match=r"write additive\(id, pedigree=P\)"):
        mt.design("~ additive(id, P)", {"id": P.id}, context={"P": P})


def test_long_ids_stay_exact():
    long = P.convert_dtypes() + 2**60
    np.testing.assert_allclose(covariance(ADDITIVE, long.id, long), EXPECTED, atol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: pd.concat([p, p[p.id == 12].assign(mother=8)]), "12 twice, with different par"),
        (lambda p: pd.concat([p, p[p.id == 12].assign(twin=1)]), "12 twice, with different twin"),
        (lambda p: (p - 1).fillna(0), "has a person 0, and seems"),
        (lambda p: p.fillna({"father": 999, "mother": 999}), "999 is both father and mother of 1"),
        (lambda p: p.astype(str), r"parent '1.0' has no row .* like '1'"),
        (lambda p: text(p, "").replace({"mother": {"7": "7 "}}), "parent '7 ' has no row"),
        (lambda p: p + 2.0**60, "lost their last digits"),
        (lambda p: p.assign(id=p.id.mask(p.id == 4)), "no id at index 3"),
        (lambda p: p.rename(columns={"mother": "dam"}), "no 'mother' among id, father, dam"),
        (lambda p: p.to_numpy(), "takes a table .* ndarray"),
        (lambda p: p[:0], "no rows"),
    ],
)
def test_bad_pedigrees(change, message):
    with pytest.raises(mt.MixtestError, match=message):
        covariance(ADDITIVE, P.id, change(P))
