"""Options that are refused."""

import pytest

from mixtest import MixtestError
from tests.readers.samples import CLEAN, read

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sep": ";;"}, "sep must be"),
        ({"decimal": ";"}, "decimal=';'"),
        ({"decimal": ",", "thousands": ","}, "both"),
        ({"encoding": "klingon"}, "not known"),
        ({"encoding": "ascii"}, "Line 2 is not valid ascii"),
        ({"header": 0}, "line number"),
        ({"header": 99}, "past the end"),
        ({"text": "sight"}, "Did you mean 'site'"),
        ({"numeric": "site"}, "line 2 has 'Zürich'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(MixtestError, match=message):
        read(CLEAN, **options)
