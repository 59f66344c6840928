"""Totals below a table."""

import pytest

from mixtest import MixtestWarning
from tests.readers.samples import read

pytestmark = pytest.mark.filterwarnings("error")


def test_totals_are_found_by_their_sum_and_can_be_kept():
    content = "g,y\n" + "".join(f"a,{number}\n" for number in range(1, 11)) + "Yhteensä,55\n"
    with pytest.warns(MixtestWarning, match="totals"):
        assert read(content)["y"].tolist() == list(range(1, 11))
    assert len(read(content, footer=0)) == 11
    assert len(read("kind,y\nTotal,1\nPartial,2\nTotal,3\n")) == 3
