"""The size of the default tests of additive genes and of dominance, beside errors of 1."""

from functools import partial

from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs import relatives
from benchmarks.calibration.measures import DefaultPValue

_ADDITIVE, _DOMINANCE = "additive(id, pedigree=P)", "dominance(id, pedigree=P)"


def _twins(pairs: int, additive: float) -> Cell:
    tested = "dominance(pair, zygosity)"
    return Cell(
        "size_relatives",
        f"Dominance; {pairs:,} twin pairs; additive {additive:g}",
        partial(relatives.twins, pairs=pairs, additive=additive),
        DefaultPValue(f"y ~ additive(pair, zygosity) + {tested}", {"drop": tested}),
    )


def _families(name: str, tested: str, beside: str, count: int, **variance: float) -> Cell:
    ((nuisance, value),) = variance.items()
    question = {"drop": tested, "context": {"P": relatives.pedigree(count)}}
    return Cell(
        "size_relatives",
        f"{name}; {count} families of 13; {nuisance} {value:g}",
        partial(relatives.families, count=count, **variance),
        DefaultPValue(f"y ~ {beside} + {tested}", question),
    )


CELLS = [
    _twins(100, 1),
    _families("Additive", _ADDITIVE, "(1 | house)", 12, household=0.5),
    _families("Dominance", _DOMINANCE, _ADDITIVE, 12, additive=1),
    _twins(1000, 1),
    _families("Additive", _ADDITIVE, "(1 | house)", 100, household=0.5),
    _families("Dominance", _DOMINANCE, _ADDITIVE, 100, additive=1),
]
