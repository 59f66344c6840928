"""The hypotheses that a formula suggests, and the notes on marginality."""

import pytest

import mixtest as mt
from mixtest.matrices.wording import marginality_notes
from mixtest.verbs.question import ask
from tests.matrices.samples import DATA


def test_the_default_table_has_every_term_and_its_labels_read_back():
    formula = "y ~ x + s(t, k=3) + (1 + t | id) + (1 | rater)"
    table = mt.vctest(formula, DATA, method=mt.LRT(reference="mixture"))
    smooth = "s(t, k=3)"
    assert table.term.tolist() == [smooth, smooth, "(0 + t | id)", "(1 + t | id)", "(1 | rater)"]
    for row in table.drop(index=1).itertuples():
        alone = mt.vctest(formula, DATA, drop=row.term, method=mt.LRT(reference="mixture"))
        assert alone.statistic[0] == pytest.approx(row.statistic, abs=1e-6)


def test_independent_intercepts_have_their_rows_at_the_end():
    formula, method = "y ~ (1 + t || id) + (1 | rater)", mt.RLRT(reference="mixture")
    table = mt.vctest(formula, DATA, method=method, rng=1)
    assert table.term.tolist() == ["(0 + t | id)", "(1 + t || id)", "(1 | rater)", "(1 | id)"]
    without = mt.fit("y ~ (0 + t | id) + (1 | rater)", DATA).deviance
    assert table.statistic[3] == pytest.approx(without - mt.fit(formula, DATA).deviance, abs=1e-6)


@pytest.mark.parametrize(
    ("right", "question", "noted"),
    [
        ("(x * t | id)", {"drop": "(0 + x | id)"}, True),
        ("(x * t || id)", {"drop": "(0 + t | id)"}, True),
        ("(x | id) + (0 + x:t | id)", {"null": "y ~ (1 | id) + (0 + x:t | id)"}, True),
        ("(x * t | id)", {"drop": "(0 + x:t | id)"}, False),
        ("(x * t | id)", {"drop": "(0 + x + x:t | id)"}, False),
        ("(x | id) + (0 + x:t | rater)", {"drop": "(0 + x | id)"}, False),
        ("(1 | school/id)", {"drop": "(1 | school)"}, False),
    ],
)
def test_a_random_main_effect_beside_its_interaction_is_noted(right, question, noted):
    assert bool(marginality_notes(ask(f"y ~ {right}", DATA, {}, **question))) == noted
