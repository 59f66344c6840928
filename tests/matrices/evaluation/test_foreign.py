"""NumPy's functions, a column's methods and the caller's own objects in expressions."""

import numpy as np
import pandas as pd
import pytest

from tests.matrices.evaluation.samples import TABLE, columns

pytestmark = pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")


def cube(values):
    return values**3


BIG = TABLE.big.to_numpy(float)
FLAG, ODD = TABLE.flag.to_numpy(float), TABLE.odd.to_numpy(float)
PYTHONS = {
    "np.power(big, 3)": BIG**3,
    "np.square(np.square(big))": BIG**4,
    "np.power(big, -1)": 1 / BIG,
    "big.pow(3)": BIG**3,
    "cube(big)": BIG**3,
    "I(cube(big) / 2)": BIG**3 / 2,
    "np.add(flag, odd)": FLAG + ODD,
    "np.exp(flag)": np.exp(FLAG),
    "np.take([5, 6], n % 2)": 5 + TABLE.n % 2,
    "I(~flag)": 1 - FLAG,
    "I(~(n % 2))": 1 - TABLE.n % 2,
    "I(2 * n % 3)": 2 * TABLE.n % 3,
    "I(2 * n // 3)": 2 * TABLE.n // 3,
    "I((x + z).abs())": (TABLE.x + TABLE.z).abs(),
    "I(g + '_' + code == 'a_7')": (TABLE.g == "a") & (TABLE.code == "7"),
    "log(watched)": np.log([2, 14, 0.5, 7, 3, 1.25, 9, 4, 30, 6]),
    "watched": np.array([2, 14, 0.5, 7, 3, 1.25, 9, 4, 30, 6]) - 0.5,
    "I(watched > week)": TABLE.watched > pd.Timedelta(weeks=1),
    "I(visit > spring)": TABLE.visit > pd.Timestamp("2024-03-01"),
    "I(visit > pd.Timestamp('2024-03-01'))": TABLE.visit > pd.Timestamp("2024-03-01"),
    "start.isin([pd.Timestamp('2024-01-08')])": TABLE.start == "2024-01-08",
    "I(np.maximum(visit, spring) > visit)": TABLE.visit < "2024-03-01",
    "ifelse(flag, dose, 0)": FLAG * TABLE.dose.astype(int),
    "I(visit / 7)": (TABLE.visit - TABLE.visit.min()).dt.days / 7,
    "I(as.Date(stamp) - as.Date('2024-01-01'))": TABLE.stamp.dt.day_of_year - 1,
}


@pytest.mark.parametrize("term", PYTHONS)
def test_pythons_spellings_and_objects(term):
    scope = {"cube": cube, "pd": pd, "week": pd.Timedelta(weeks=1)}
    found = columns(term, spring=pd.Timestamp("2024-03-01"), **scope)
    np.testing.assert_allclose(found[0], np.asarray(PYTHONS[term], float), rtol=1e-13)


def test_a_function_of_the_callers_keeps_its_name_unless_it_was_always_ours():
    np.testing.assert_allclose(columns("sd(x) + log(x)", sd=cube, log=cube)[0], TABLE.x**3)
    np.testing.assert_allclose(columns("log(x)", log=cube)[0], np.log(TABLE.x))
    np.testing.assert_allclose(columns("I(x / sd(x) * sd)", sd=2)[0], 2 * TABLE.x / TABLE.x.std())


def test_a_function_that_works_in_place_leaves_the_data_alone():
    def spoil(values):
        values.iloc[0] = 99
        return values

    table = TABLE.copy()
    assert columns("spoil(x) + x", table, spoil=spoil)[:, 0].tolist() == [99, 0.15]
    pd.testing.assert_frame_equal(table, TABLE)
