"""Whether a file's first row holds names or data. `lines` parts rows at spaces."""

import pytest

from mixtest import MixtestError, MixtestWarning
from tests.readers.samples import read

pytestmark = pytest.mark.filterwarnings("error")


def lines(rows):
    return rows.replace(" ", "\n") + "\n"


@pytest.mark.parametrize(
    "rows",
    [
        "S1,4.5,0 S2,5.5,1 S3,6.5,0",
        "Ann,31,70.5 Bo,45,81.2 Cy,28,66.4",
        "Ann,1,2 Bo,2,4 Cy,3,6",
        "Ann,1999,2004 Bo,1995,2010 Cy,2001,2003",
        "2024-01-01,Ann 2024-01-02,Bo 2024-01-03,Cy",
        "03JAN2024,4.5 04FEB2024,5.5 05MAR2024,6.5",
        "S1,BLQ,3 S2,5.5,1 S3,6.5,4",
        "Ann,<5 Bo,5.5 Cy,6.5",
        "Ann,NA Bo,5.5 Cy,6.5",
        "Ann,TRUE Bo,FALSE Cy,FALSE",
        "Ann,5% Bo,12% Cy,7.5%",
        "S1,Ann S2,Bo S3,Cy",
        "drug,yes placebo,yes drug,no",
    ],
)
def test_data_are_not_taken_for_names(rows):
    with pytest.raises(MixtestError, match="Line 1 looks like data"):
        read(lines(rows))
    names = ["a", "b", "c"][: rows.split()[0].count(",") + 1]
    assert len(read(lines(rows), names=names, text=names)) == 3


@pytest.mark.parametrize(
    "rows",
    [
        "id,2019,2020 1,4.5,5.5 2,6.5,7.5",
        "id,2019,2020 Ann,2010,2030 Bo,2025,1990",
        "land,2020,2019 Peru,4.5,5.5 Chad,6.5,7.5",
        "rat,1,2,3 R1,2,3,1 R2,1,1,3",
        "rat,0,0.5,1 7,0.2,0.4,0.9 8,0.1,0.6,1.1",
        "rat,1,2 Tom,yes,no Jim,no,no",
        "rat,2024-01-01,2024-02-01 Tom,4.5,5.5 Jim,6.5,7.5",
        "treatment,y treatment,4.5 control,5.5",
        "x1,x2 a1,4.5 a2,5.5",
        "PA,NA 31,12 28,15",
        "arm,outcome drug,yes placebo,no",
    ],
)
def test_names_are_not_taken_for_data(rows):
    table = read(lines(rows))
    assert (",".join(table), len(table)) == (rows.split()[0], 2)


def test_years_below_a_title_of_several_cells():
    table = read(lines("Source,Census, land,2019,2020 Peru,4.5,5.5 Chad,6.5,7.5"))
    assert list(table) == ["land", "2019", "2020"]


@pytest.mark.parametrize("rows", ["rat,1,2 Tom,4.5,5.5 Jim,6.5,7.5", "drug,Ann drug,Bo none,Cy"])
def test_a_row_that_could_be_either_is_named(rows):
    with pytest.warns(MixtestWarning, match="Line 1 was taken as the column names"):
        assert len(read(lines(rows))) == 2
    assert len(read(lines(rows), header=1)) == 2


def test_a_stray_word_in_the_first_row_is_data():
    assert read("g,y\na,BLQ\na,2\nb,3\nb,4\n")["y"].tolist() == ["BLQ", "2", "3", "4"]
