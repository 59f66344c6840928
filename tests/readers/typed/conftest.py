"""Fixtures that save columns as Stata, SAS and SPSS files."""

import pandas as pd
import pyreadstat
import pytest


@pytest.fixture(params=["dta", "sav"])
def labelled(request, tmp_path):
    def save(codes, labels):
        write = getattr(pyreadstat, f"write_{request.param}")
        write(pd.DataFrame({"x": codes}), str(tmp_path / "a"), variable_value_labels={"x": labels})
        return (tmp_path / "a").read_bytes()

    return save


@pytest.fixture
def saved(tmp_path):
    def save(kind, columns, **options):
        getattr(pyreadstat, f"write_{kind}")(pd.DataFrame(columns), str(tmp_path / "a"), **options)
        return (tmp_path / "a").read_bytes()

    return save
