"""The manual's code runs, and its links lead somewhere."""

import re
import shutil
import warnings

import pytest

import mixtest as mt
from benchmarks.pages import CODE, DOCS, ROOT
from benchmarks.scripts import SECTION
from tests.data import outside_path

PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def name(page):
    return str(page.relative_to(ROOT))


def blocks(page):
    """The scripts of `mixtest --example` have their own tests."""
    return re.findall(CODE, SECTION.sub("", page.read_text("utf-8")), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DOCS / "trial.csv", tmp_path)
    names = {}
    for code in blocks(page):
        if "actg193a" in code:
            monkeypatch.setenv("MIXTEST_DATA", str(outside_path("cd4.dta").parent))
        with warnings.catch_warnings():
            warnings.simplefilter("error", mt.MixtestWarning)
            exec(compile(code, page.name, "exec"), names)
    assert len(names) > 2


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#\s]+)[^)]*\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
