"""The size of the default tests of nulls that tie variances, and of terms with a pattern."""

from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs.ties import crossed_levels, twins_by_sex
from benchmarks.calibration.measures import DefaultPValue

_FREE, _CS, _NESTED = "(0 + f | g)", "cs(0 + f | g)", "(1 | g/f)"
_UNEQUAL = (0.7, 1, 1.5)
_GENES, _BY_SEX = "additive(pair, zygosity)", "additive(pair, zygosity, by=sex)"
_HERITABILITY = {"drop": "heritability(by=sex)"}


def _cell(name: str, simulate: Callable, formula: str, question: dict[str, Any]) -> Cell:
    return Cell("size_ties", name, simulate, DefaultPValue(formula, question))


def _levels(name: str, full: str, null: str, sizes: tuple[int, ...], **truth: Any) -> list[Cell]:
    question = {"null": f"y ~ f + {null}"} | ({"family": "poisson"} if "counts" in truth else {})
    return [
        _cell(
            f"{name}; {groups} groups",
            partial(crossed_levels, groups=groups, **truth),
            f"y ~ f + {full}",
            question,
        )
        for groups in sizes
    ]


def _twins(name: str, terms: str, question: dict[str, str], pairs: int, **truth: Any) -> Cell:
    simulate = partial(twins_by_sex, pairs=pairs, **truth)
    return _cell(f"{name}; {pairs:,} pairs", simulate, f"y ~ sex + {terms}", question)


CELLS = [
    *_levels("Equal variances in `||`", "(0 + f || g)", "homdiag(0 + f | g)", (10, 100)),
    *_levels("Compound symmetry in a free term", _FREE, _NESTED, (10, 120), correlation=0.5),
    *_levels("The same, with a true correlation of 0", _FREE, _NESTED, (120,)),
    *_levels("A slope in a free term", _FREE, "(1 + t | g)", (15,), correlation=1, slope=0.7),
    *_levels("`cs` in a free term", _FREE, _CS, (15, 120), spreads=_UNEQUAL, correlation=0.4),
    *_levels("`diag` in `cs`", _CS, "diag(0 + f | g)", (15, 120), spreads=_UNEQUAL),
    *_levels("Equal variances in `cs`", _CS, _NESTED, (15,), correlation=0.5),
    *_levels("`diag` in `cs`, five levels", _CS, "diag(0 + f | g)", (20,), spreads=(0.7,) * 5),
    *_levels("A whole `cs` term", _CS, "1", (15,), spreads=(0, 0, 0)),
    *_levels(
        "A random slope in `unstructured`",
        "unstructured(t | g)",
        "(1 + t | g)",
        (25, 200),
        spreads=(1.5,) * 4,
        correlation=1,
        slope=0.7,
        repeats=1,
    ),
    *_levels(
        "Equal variances in `||`, Poisson",
        "(0 + f || g)",
        "homdiag(0 + f | g)",
        (12,),
        spreads=(0.5, 0.5),
        counts=True,
    ),
    _twins("Equal heritability, AE", _BY_SEX, _HERITABILITY, 60, additive=0.6),
    *(
        _twins(
            "Equal heritability, AE, unequal totals",
            f"{_BY_SEX} + spread(sex)",
            _HERITABILITY,
            pairs,
            additive=0.6,
            scale=1.5,
        )
        for pairs in (60, 400)
    ),
    _twins(
        "Equal heritability, ACE, unequal totals and C, opposite sexes",
        f"{_BY_SEX} + (1 | gr(pair, by=sex)) + spread(sex)",
        _HERITABILITY,
        2_000,
        additive=0.5,
        shared=(0.1, 0.25),
        scale=1.5,
        opposite=True,
    ),
    _twins(
        "The same genes in both sexes",
        f"(0 + sex | {_GENES})",
        {"null": f"y ~ sex + {_BY_SEX}"},
        500,
        additive=0.6,
        opposite=True,
    ),
    _twins("No genes, by sex", _BY_SEX, {"drop": _BY_SEX}, 100, additive=0, opposite=True),
    _twins(
        "Equal heritability, yes/no",
        _BY_SEX,
        _HERITABILITY | {"family": "binomial", "link": "probit"},
        2_000,
        additive=0.5,
        binary=True,
    ),
]
