"""New ids are found among the fitted ones, as text or as numbers."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.matrices.data.fits import DATA, fitted

pytestmark = pytest.mark.filterwarnings("ignore:Dropped fixed columns")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("group", ["id", "text", "id:school"])
@pytest.mark.parametrize("declared", [False, True])
def test_ids_match_as_text_or_as_numbers(group, declared):
    fit = fitted(f"t + (1 | {group})", DATA.astype({"id": "category"}) if declared else DATA)
    row = DATA[DATA.id == 5].iloc[0]
    expected = [fit.predict()[row.name], fit.predict(random=False)[row.name]]
    for ids in ([5, 99], [5.0, 99.0], ["005", "new"], pd.Categorical([5, 99]), [5, "new"]):
        new = {"t": [row.t] * 2, "school": [str(row.school)] * 2, "id": ids, "text": ids}
        np.testing.assert_allclose(fit.predict(new), expected)


def test_an_id_that_could_be_two_or_is_nearly_one():
    fit = fitted("(1 | text)", DATA.replace({"text": {"001": "07", "002": "Ann"}}))
    with pytest.raises(mt.MixtestError, match="could be any of '007', '07'"):
        fit.predict({"text": [7]})
    with pytest.warns(mt.MixtestWarning, match="'Ann', 'ann '"):
        fit.predict({"text": ["ann "]})
