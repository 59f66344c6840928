"""Code pages, detected or given."""

import pytest

from mixtest import MixtestWarning
from tests.readers.samples import read

pytestmark = pytest.mark.filterwarnings("error")


def test_a_code_page_is_detected_or_given():
    sites = ["Москва", "Новосибирск", "Екатеринбург", "Казань"]
    content = "site,y\n" + "".join(f"{site},1\n" for site in sites)
    assert read(content.encode("koi8_r"), encoding="koi8_r")["site"].tolist() == sites
    with pytest.warns(MixtestWarning, match="cp1251"):
        assert read(content.encode("cp1251"))["site"].tolist() == sites
