"""A folder resumes for the same analysis, however its inputs are stored, and for no other."""

import json

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from mixtest.matrices.smooths.splines import Basis
from mixtest.scans.markers.blocks import MarkerTest
from tests.released import interface
from tests.scans.markers.study import assert_same, relationship, scan, study
from tests.scans.markers.test_folder import as_version_1, contents

pytestmark = pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")

PEOPLE, DOSAGES = study(people=150, families=35)
KINSHIP = relationship(PEOPLE)
SIBLINGS = pd.DataFrame(
    {"id": PEOPLE.person, "father": 1000 + PEOPLE.family, "mother": 2000 + PEOPLE.family}
)
FATHERS = SIBLINGS.father.mask(PEOPLE.index == 7)
MIXED = "logsbp ~ sex + age + marker + (1 | family)"
RELATED = "logsbp ~ marker + (1 | gr(person, cov=K))"
CODES = np.random.default_rng(1).integers(0, 3, len(PEOPLE))
LETTERS, DIGITS = np.array(["a", "b", "c"])[CODES], np.array(["1", "2", "7"])[CODES]
DATES = pd.to_datetime(["2020-01-01 10:00", "2020-02-01 10:00", "2021-01-01 10:00"])[CODES]
MATRIX = np.random.default_rng(2).normal(size=(len(PEOPLE), 2))
SWAP = np.r_[1, 0, 2 : len(PEOPLE)]


@pytest.fixture
def resumes(tmp_path, monkeypatch):
    """Whether a second call takes the first one's blocks. Each is a dict of changed arguments."""

    def outcome(formula, first, second):
        usual = {"people": PEOPLE, "markers": DOSAGES, "formula": formula, "out": tmp_path}
        table = scan(**usual | first).table
        monkeypatch.setattr(MarkerTest, "block", lambda *_: pytest.fail("a block was computed"))
        try:
            again = scan(**usual | second).table
        except mt.MixtestError as error:
            assert "holds a scan with" in str(error)
            return False
        pd.testing.assert_frame_equal(again, table, check_exact=True)
        return True

    return outcome


def with_x(values):
    return {"people": PEOPLE.assign(x=values)}


def nudged(column):
    return PEOPLE.assign(**{column: PEOPLE[column] + 1e-9 * (np.arange(len(PEOPLE)) == 7)})


OTHER_ANALYSES = {
    "response": {"people": nudged("logsbp")},
    "covariate": {"people": nudged("age")},
    "text": {"people": PEOPLE.assign(sex=np.roll(PEOPLE.sex, 1))},
    "groups": {"people": PEOPLE.assign(family=np.roll(PEOPLE.family, 1))},
    "swapped ids": {"people": PEOPLE.assign(person=PEOPLE.person.to_numpy()[SWAP])},
    "swapped genotypes": {"markers": DOSAGES.set_axis(DOSAGES.index[SWAP])},
    "order of rows": {"people": PEOPLE.iloc[SWAP]},
    "missing value": {"people": PEOPLE.assign(age=PEOPLE.age.mask(PEOPLE.index == 7))},
    "exchanged columns": {"people": PEOPLE.assign(age=PEOPLE.logsbp, logsbp=PEOPLE.age)},
    "other allele": {"markers": 2 - DOSAGES},
    "fewer markers": {"markers": DOSAGES.iloc[:, :-1]},
    "order of markers": {"markers": DOSAGES.iloc[:, ::-1]},
}
SAME_ANALYSIS = {
    "floats": {"people": PEOPLE.astype({"family": float}), "markers": DOSAGES.astype(float)},
    "short types": {"people": PEOPLE.astype({"family": "int16"}), "markers": DOSAGES.astype("f4")},
    "nullable": {"people": PEOPLE.convert_dtypes()},
    "objects": {"people": PEOPLE.astype(object)},
    "categories": {"people": PEOPLE.astype({"sex": "category"})},
    "dict": {"people": PEOPLE.to_dict("list")},
    "unused columns": {"people": PEOPLE.drop(columns="bmi").assign(notes=np.nan)},
    "order of columns": {"people": PEOPLE.iloc[:, ::-1]},
    "index": {"people": PEOPLE.set_axis(PEOPLE.index[::-1])},
    "ungenotyped row": {"people": pd.concat([PEOPLE[:1].assign(person="new"), PEOPLE])},
    "spelling": {"formula": MIXED.replace(" ", ""), "drop": "marker"},
    "unused variables": {"context": {"age": 3, "K": KINSHIP}},
    "block size": {"block_size": 2},
}


@pytest.mark.parametrize("name", OTHER_ANALYSES)
def test_another_analysis_is_refused(name, resumes):
    assert not resumes(MIXED, {}, OTHER_ANALYSES[name])


@pytest.mark.parametrize("name", SAME_ANALYSIS)
def test_the_same_analysis_resumes(name, resumes):
    assert resumes(MIXED, {}, SAME_ANALYSIS[name])


def test_a_polars_table_resumes(resumes):
    columns = PEOPLE.drop(columns=["father", "mother"]).to_dict("list")
    assert resumes(MIXED, {}, {"people": pytest.importorskip("polars").DataFrame(columns)})


def test_another_drop_is_refused(resumes):
    assert not resumes("logsbp ~ sex * marker", {}, {"drop": "sex:marker"})


@pytest.mark.parametrize(
    ("term", "first", "second"),
    [
        ("(x || family)", pd.Categorical(LETTERS), pd.Categorical(LETTERS, ["b", "a", "c"])),
        ("as.numeric(x)", pd.Categorical(LETTERS), pd.Categorical(LETTERS, ["a", "_", "b", "c"])),
        ("as.numeric(x)", DIGITS, pd.Categorical(DIGITS)),
        ("x", CODES, pd.Categorical(CODES)),
        ("x", CODES, CODES.astype(str)),
        ("x", DATES, DATES.astype(str)),
        ("x", DATES, pd.Categorical(DATES)),
        ("x", np.array([1, "1", "a"], object)[CODES], np.array(["1", "1", "a"])[CODES]),
        ("hashed(x, levels=5)", CODES % 2, CODES % 2 > 0),
        ("C(x)", 2**60 + CODES, 2**60 + CODES // 2),
    ],
)
def test_a_column_that_only_looks_the_same_is_refused(term, first, second, resumes):
    assert not resumes(f"logsbp ~ marker + {term}", with_x(first), with_x(second))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (CODES > 0, 1.0 * (CODES > 0)),
        (CODES, np.where(CODES, CODES, -0.0)),
        (pd.Categorical(CODES), pd.Categorical(1.0 * CODES)),
        (DATES, DATES.as_unit("s")),
    ],
)
def test_a_column_that_is_only_stored_otherwise_resumes(first, second, resumes):
    assert resumes("logsbp ~ marker + x", with_x(first), with_x(second))


BORROWED = {
    "v(logsbp) ~ marker": (np.log, np.sqrt),
    "logsbp ~ marker + v": (MATRIX[:, 0], MATRIX[SWAP, 0]),
    "logsbp ~ marker + I(v)": (MATRIX, MATRIX[SWAP]),
    "logsbp ~ marker + v(age)": (np.log, np.sqrt),
    "logsbp ~ marker:v(age)": (np.log, np.sqrt),
    "logsbp ~ marker + poly(age, v)": (2, 3),
    "logsbp ~ marker + offset(v * age)": (0.01, 0.02),
    "logsbp ~ marker + weights(v)": (1.0 + CODES, 1.0 + CODES[::-1]),
    "logsbp ~ marker + weights(age ** v)": (1, 2),
    "logsbp ~ marker + weights(v(age))": (np.log, np.sqrt),
    "logsbp ~ marker + weights(age > v)": (30, 40),
    "logsbp ~ marker + weights(ifelse(age > 40, 1, v))": (1e-14, 2e-14),
    "logsbp ~ marker + s(v(age), k=4)": (np.log, np.sqrt),
    "logsbp ~ marker + s(age, by=v(bmi), k=4)": (np.log, np.sqrt),
    "logsbp ~ marker + s(age, k=v)": (4, 5),
    "logsbp ~ marker + s(age, k=4, bs=v)": ("os", "cr"),
    "logsbp ~ marker + s(age, k=4, bs='trunc', degree=v)": (1, 2),
    "logsbp ~ s(age, k=4) + s(age, by=marker, knots=v)": ([40, 50], [40, 51]),
    "logsbp ~ marker + (1 | floor(family / v))": (1, 2),
    "logsbp ~ marker + (0 + v(age) | family)": (np.log, np.sqrt),
    "logsbp ~ marker + (1 | gr(person, cov=v))": (KINSHIP, 0.9 * KINSHIP + 0.1 * np.eye(150)),
    "logsbp ~ marker + additive(person, pedigree=v)": (SIBLINGS, SIBLINGS.assign(mother=None)),
    "logsbp ~ marker + dominance(person, pedigree=v)": (SIBLINGS, SIBLINGS.assign(father=FATHERS)),
}


@pytest.mark.parametrize("formula", BORROWED)
def test_the_callers_values_must_stay_the_same(formula, resumes):
    first, second = ({"context": {"v": value}} for value in BORROWED[formula])
    assert resumes(formula, first, first)
    assert not resumes(formula, first, second)


def test_other_weights_in_the_table_are_refused(resumes):
    first, formula = with_x(1.0 + CODES), "logsbp ~ marker + weights(x)"
    assert resumes(formula, first, first)
    assert not resumes(formula, first, with_x(1.0 + CODES + 1e-9 * (PEOPLE.index == 7)))
    assert not resumes(formula, first, first | {"formula": "logsbp ~ marker"})


@pytest.mark.parametrize("version", [1, 2])
def test_weights_never_resume_the_scan_of_a_callers_function_of_that_name(version, tmp_path):
    """Constant weights leave the statistics as they were, and the formula is spelled alike."""
    call = PEOPLE.assign(w=1.0), DOSAGES, "logsbp ~ marker + weights(w)"
    scan(*call, out=tmp_path, context={"weights": np.sqrt})
    if version == 1:
        as_version_1(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(mt.MixtestError, match="another model"):
        scan(*call, out=tmp_path)
    assert contents(tmp_path) == before


def test_a_function_is_known_by_its_values(resumes):
    first, second = ({"context": {"f": f}} for f in (np.log, lambda x: np.log2(x) * np.log(2)))
    assert resumes("logsbp ~ marker + f(age)", first, second)


def test_a_column_of_lists_may_serve_a_function(resumes):
    call = with_x([[0] * code for code in CODES]) | {"context": {"f": lambda x: x.map(len)}}
    assert resumes("logsbp ~ marker + f(x)", call, call)


def test_a_function_of_the_callers_that_hides_one_of_ours_is_noticed(resumes):
    assert not resumes("logsbp ~ marker + tanh(age / 50)", {}, {"context": {"tanh": np.square}})


def test_a_kinship_matrix_may_be_rounded_and_ordered_otherwise(resumes):
    noise = 1 + 1e-14 * np.random.default_rng(1).normal(size=KINSHIP.shape)
    second = (KINSHIP * noise).iloc[::-1, SWAP]
    assert resumes(RELATED, {"context": {"K": KINSHIP}}, {"context": {"K": second}})


def test_one_other_pair_in_a_kinship_matrix_is_refused(resumes):
    second = KINSHIP.copy()
    second.iloc[0, -1] = second.iloc[-1, 0] = 1e-4
    assert not resumes(RELATED, {"context": {"K": KINSHIP}}, {"context": {"K": second}})


def test_other_rounding_of_the_models_matrices_does_not_matter(tmp_path, monkeypatch):
    formula, polynomial = "logsbp ~ s(age, k=4) + marker", Basis.polynomial
    first = scan(PEOPLE, DOSAGES, formula, out=tmp_path)
    monkeypatch.setattr(Basis, "polynomial", lambda *given: polynomial(*given) * (1 + 1e-15))
    assert_same(scan(PEOPLE, DOSAGES, formula, out=tmp_path).table, first.table, 0)


def test_the_entries_of_version_2_never_change(tmp_path):
    """Other values here would lock users out of their folders."""
    interface.scan("kinship", out=tmp_path)
    manifest = json.loads((tmp_path / "scan.json").read_text())
    assert manifest["data"] == "85715c64f087624186a6f7e2dada044ca79e2c34217c8a212627c283ca8b087b"
    sums = [[-28.9817756235, 7140.0], [0.624310336632, 120.0], [-158.474198882, 13903.5]]
    np.testing.assert_allclose(manifest["context"], sums, rtol=1e-10)
