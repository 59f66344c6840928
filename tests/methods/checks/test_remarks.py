"""A remark on the data is printed once, and advises only methods that work."""

import re

import numpy as np
import pandas as pd

import mixtest as mt
from tests.report.samples import LONG, SLEEP


def heavy_tailed(groups):
    rng = np.random.default_rng(1)
    ids, t = np.repeat(np.arange(groups), 8), np.tile(np.arange(8.0), groups)
    y = np.sin(t) + rng.normal(size=groups)[ids] + rng.standard_t(3, len(t))
    return pd.DataFrame({"y": y, "t": t, "id": ids, "period": np.where(t % 2, "a", "b")})


def advised(note):
    found = re.search(r"assume no distribution: (.*?)\.", note)
    return found[1].split(", ") if found else []


def test_a_remark_on_the_data_is_printed_once_and_its_advice_works():
    formula, data = "y ~ s(t) + (1 + t | id)", heavy_tailed(150)
    table = mt.vctest(formula, data, rng=1)
    assert table.note.str.contains("not normal.*f and rlrt assume normality").all()
    assert " ".join(str(table).split()).count("not normal") == 1
    assert [advised(note) for note in table.note[2:]] == [["elr", "robust"], ["sst", "robust"]]
    for row in table[2:].itertuples():
        assert 0 < mt.vctest(formula, data, drop=row.term, method=advised(row.note)).p_value[0] <= 1
    assert "method='elr'" in mt.confint("y ~ t + (1 | id)", data).note.iloc[-1]


def test_no_method_is_advised_that_the_design_rules_out():
    few = mt.vctest(
        f"Reaction ~ {LONG} + ({LONG} | Subject)", SLEEP, drop=f"(0 + {LONG} | Subject)"
    )
    assert "not normal" in few.note[0] and advised(few.note[0]) == ["robust"]
    assert "elr" not in mt.confint(f"Reaction ~ ({LONG} | Subject)", SLEEP).note.iloc[-1]
    formula, drop = "y ~ s(t) + s(t, by=period) + (1 | id)", "s(t, by=period)"
    crossover = mt.vctest(formula, heavy_tailed(150), drop=drop, rng=1)
    assert "not normal" in crossover.note[0] and "gqlr" not in advised(crossover.note[0])
