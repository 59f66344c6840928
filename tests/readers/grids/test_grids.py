"""Delimited text: encodings, separators and the table's place in the file."""

import unicodedata
import warnings

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mixtest import MixtestError, MixtestWarning
from tests.readers.samples import CLEAN, TABLE, assert_same, read

pytestmark = pytest.mark.filterwarnings("error")

HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)
NUMBERED = "".join(f'"{number}",{row}' for number, row in enumerate(ROWS, 1))
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", " \t  ").replace("\n", " \n  "),
    "spaces": CLEAN.replace(",", " , "),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "decimal commas": EUROPEAN,
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "thousands points": EUROPEAN.replace("12345", "12.345").replace("1500", "1.500"),
    "thousands spaces": EUROPEAN.replace("12345", "12\u00a0345"),
    "thousands commas": CLEAN.replace("12345.75", '"12,345.75"').replace("1500", '"1,500"'),
    "title": "A study of six words here\n\n" + CLEAN,
    "padded title": "Study,,,,,\nExported,2024-05-01,,,,\n,,,,,\n" + CLEAN,
    "comments": "# made by hand, in 2024\n" + EUROPEAN,
    "empty rows": HEADER + "\n  \n,,,,,\n".join(ROWS) + ",,,,,\n\x1a",
    "separator at the end": CLEAN.replace("\n", ",\n"),
    "separator at the end of rows": HEADER + BODY.replace("\n", ",\n"),
    "write.csv": '"",' + HEADER + NUMBERED,
    "write.table": (HEADER + NUMBERED).replace(",", " "),
    "point for missing": CLEAN.replace("NA", "."),
    "blank for missing": CLEAN.replace("NA", " "),
    "joined files": HEADER + ROWS[0] + HEADER + "".join(ROWS[1:]),
}
WARNED = {
    "encoding='cp1252'": CLEAN.encode("cp1252"),
    "line 6 on .'Total'": CLEAN + "Total,,,6,1.875,16026.25\n",
    "line 7 on .'Source: the clinic'": CLEAN + "\nSource: the clinic\n",
    "read as a row name": HEADER + NUMBERED,
}
REFUSED = {
    "Line 2 has 'days'.*skip": (HEADER + ",,,days,kg,EUR\n" + BODY, {"skip": 2}),
    "Line 2 has 'id'.*header=2": ("a,a,a,b,b,b\n" + CLEAN, {"header": 2}),
    "Line 1 looks like data": (BODY, {"names": list(TABLE)}),
    "Line 3 has 2 fields": (HEADER + ROWS[0] + "3,4\n" + "".join(ROWS[1:]), {"skip": [3]}),
}


@pytest.mark.parametrize("form", SAME)
def test_saved_forms_give_the_clean_table(form):
    assert_same(read(SAME[form]))


@pytest.mark.parametrize("message", WARNED)
def test_a_guess_is_named(message):
    with pytest.warns(MixtestWarning, match=message):
        assert_same(read(WARNED[message]))


@pytest.mark.parametrize("message", REFUSED)
def test_the_option_in_a_refusal_settles_it(message):
    content, options = REFUSED[message]
    with pytest.raises(MixtestError, match=message):
        read(content)
    assert_same(read(content, **options))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (CLEAN.replace("Genève", '"Genève'), "Line 3 opens a quote"),
        (CLEAN.replace("Basel", "Basel, Stadt"), "Line 4 has 7 fields"),
        ("g,y\n1,2,5\n1,3,5\n2,4,5\n", "Line 2 has 3 fields"),
        (CLEAN.encode().replace("ü".encode(), b"\xfc", 1), "Line 2 is not UTF-8, though"),
        (bytes(range(256)), "neither text"),
        ('[{"a": 1, "b": 2}]', "JSON"),
    ],
)
def test_broken_files_are_refused(content, message):
    with pytest.raises(MixtestError, match=message):
        read(content)


def test_row_names_that_are_labels_are_kept():
    table = read('"x" "y"\n"Fiat 128" 1 2\n"Volvo" 3 4\n')
    assert table.to_dict("list") == {"rowname": ["Fiat 128", "Volvo"], "x": [1, 3], "y": [2, 4]}


def test_repeated_names_are_all_renamed():
    with pytest.warns(MixtestWarning, match="share a name"):
        assert list(read("x,x,x_1\n1,2,3\n")) == ["x_2", "x_3", "x_1"]


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    rows=st.lists(
        st.tuples(
            st.sampled_from(["a", "b c", "d,e", "f;g", 'h"i', "é"]),
            st.integers(-(10**9), 10**9),
            st.floats(allow_nan=False, allow_infinity=False),
        ),
        min_size=2,
        max_size=8,
    ),
    order=st.permutations(["g", "n", "y"]),
    sep=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    index=st.booleans(),
)
def test_what_pandas_writes_is_read_back(rows, order, sep, decimal, index):
    table = pd.DataFrame([*rows, ("a", 1, 0.5)], columns=["g", "n", "y"])[order]
    saved = table.to_csv(sep=sep, decimal=decimal, index=index)
    assert_same(read(saved), table)


@settings(derandomize=True, deadline=None, max_examples=400)
@given(st.lists(st.sampled_from([*',,;\t \n\n\n"-./:#01279aé', "NA", "Total", "2024", "\x00"])))
def test_any_text_gives_a_table_or_a_refusal(pieces):
    try:
        with warnings.catch_warnings(action="ignore", category=MixtestWarning):
            table = read("".join(pieces))
    except MixtestError:
        return
    assert table.columns.is_unique
    assert not table.empty
