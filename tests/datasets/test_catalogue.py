"""Every shipped data set has a name, and matches its description."""

from pathlib import Path

import pytest

from mixtest import MixtestError, datasets
from mixtest.readers import read_table

FOLDER = Path(__file__).resolve().parents[2] / "datasets"
SHIPPED = sorted(path.stem for path in FOLDER.glob("*.csv"))


def test_every_file_has_a_name():
    assert datasets.names() == sorted([*SHIPPED, "actg193a"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SHIPPED)
def test_a_data_set_matches_its_description_and_its_file(name):
    table = datasets.load(name)
    lines = (FOLDER / "README.md").read_text().splitlines()
    (line,) = (line for line in lines if line.startswith(f"| `{name}` | {len(table):,} |"))
    for column in table:
        assert f"`{column}`" in line
        assert (f"**`{column}`**" in line) == (table[column].dtype == "category")
    assert read_table(FOLDER / f"{name}.csv").astype(object).equals(table.astype(object))


def test_an_unknown_name_gets_the_near_match():
    with pytest.raises(MixtestError, match="Did you mean 'sleepstudy'"):
        datasets.load("sleepstudi")
