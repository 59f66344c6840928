"""The size of the default tests beside error terms, and of the tests of those terms."""

from functools import partial
from typing import Any

from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs.serial import subjects
from benchmarks.calibration.measures import DefaultPValue

SIZES = (20, 100)
_SCHEDULES = {"planned": True, "irregular": False}
# Each question's model, what is tested in it, and the true intercepts' standard deviation.
_QUESTIONS = {
    "Slope": ("y ~ t + (1 + t | id)", {"drop": "(0 + t | id)"}, 1),
    "Whole term": ("y ~ t + (1 + t | id)", {"drop": "(1 + t | id)"}, 0),
    "Linearity": ("y ~ s(t, k=4) + (1 | id)", {"null": ". ~ . - s(t) + t"}, 1),
}
_BESIDE = {
    **{f"ar1, correlation {rho}": ("ar1(t | id)", {"correlation": rho}) for rho in (0, 0.3, 0.6)},
    "spread, tripling": ("spread(t)", {"spread": 0.22}),
}


def _cell(name: str, count: int, formula: str, question: dict[str, str], **truth: Any) -> Cell:
    simulate = partial(subjects, count=count, **truth)
    return Cell("size_errors", f"{name}; {count}", simulate, DefaultPValue(formula, question))


def _beside(question: str, errors: str, schedule: str, count: int) -> Cell:
    (formula, tested, intercept), (term, truth) = _QUESTIONS[question], _BESIDE[errors]
    design = {"planned": _SCHEDULES[schedule], "intercept": intercept, **truth}
    return _cell(
        f"{question}; {errors}; {schedule}", count, f"{formula} + {term}", tested, **design
    )


def _term(term: str, schedule: str, count: int) -> Cell:
    """Beside a random intercept, unless the term holds one."""
    alone = term.startswith(("exchangeable", "unstructured"))
    formula = f"y ~ t + {term}" if alone else f"y ~ t + (1 | id) + {term}"
    design = {"planned": _SCHEDULES[schedule], "intercept": 1 - alone}
    return _cell(f"{term}; independent; {schedule}", count, formula, {"drop": term}, **design)


CELLS = [
    *(
        _beside(question, errors, schedule, count)
        for question in _QUESTIONS
        for errors in _BESIDE
        for schedule in (_SCHEDULES if errors.startswith("ar1") else ["planned"])
        for count in SIZES
    ),
    *(
        _term(term, schedule, count)
        for term, schedule in [
            ("ar1(t | id)", "planned"),
            ("ar1(t | id)", "irregular"),
            ("spread(t)", "planned"),
            ("exchangeable(id)", "planned"),
            ("unstructured(visit | id)", "planned"),
            ("ar1(t | id, nugget=True)", "irregular"),
            ("arma(t | id, p=1, q=1)", "planned"),
        ]
        for count in SIZES
    ),
    *(
        _cell(
            "Arm by visit; unstructured, with dropout; planned",
            count,
            "y ~ arm * C(visit) + unstructured(visit | id)",
            {"drop": "arm:C(visit)"},
            visits=4,
            correlation=0.6,
            intercept=1,
            dropout=0.05,
        )
        for count in SIZES
    ),
    _cell(
        "Slope; ar1 with a nugget, correlation 0.6; irregular",
        100,
        "y ~ t + (1 + t | id) + ar1(t | id, nugget=True)",
        {"drop": "(0 + t | id)"},
        planned=False,
        correlation=0.6,
        nugget=0.25,
        intercept=1,
    ),
    # Large enough for the default to leave the bootstrap.
    _term("unstructured(visit | id)", "planned", 300),
]
