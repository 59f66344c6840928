"""A study's units, in orders whose every beginning is like the whole table."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.errors import MixtestError
from mixtest.fitting.sparsity import sparse_product
from mixtest.formula.terms import Term, Twins
from mixtest.inference.power.truth import Truth
from mixtest.matrices.design import Design
from mixtest.matrices.evaluation.kinds import factorized, is_labels
from mixtest.matrices.identify import probe
from mixtest.matrices.random.clusters import refines

# Numbers with at most this many values may well be arms or doses.
_MOST_ARMS = 8
_FEWEST_ORDERS, _MOST_ORDERS, _CELLS_OF_ORDERS = 40, 2_520, 2_000_000


@dataclass(frozen=True, eq=False)
class Units:
    """The unit of each row as `codes`, and one `order` in which units may join the study.

    Each unit has an arm, within that a cell of what takes few values, and within that a kind.
    Units of a kind are alike in everything.
    """

    name: str
    codes: np.ndarray
    order: np.ndarray
    arms: np.ndarray
    cells: np.ndarray
    kinds: np.ndarray

    @classmethod
    def of(cls, name: str, codes: np.ndarray, truth: Truth) -> "Units":
        _check_copiable(name, codes, truth.hypothesis.full)
        arms, others = _traits(codes, truth)
        others += _summaries(codes, truth)
        coarse, fine = ([key for key in others if _is_coarse(key) == so] for so in (True, False))
        keys = np.column_stack([np.zeros(codes.max() + 1, dtype=int), *arms, *coarse, *fine])
        classes = (
            np.unique(keys[:, : 1 + width], axis=0, return_inverse=True)[1].ravel()
            for width in (len(arms), len(arms) + len(coarse), keys.shape[1])
        )
        return cls(name, codes, _interleaved(keys, np.arange(len(keys))), *classes)

    def __len__(self) -> int:
        return len(self.order)

    def holds(self, groups: np.ndarray) -> bool:
        """Whether each of the groups lies within one unit, and so is new in each copy."""
        return refines(groups, self.codes)

    @property
    def are_alike(self) -> bool:
        """Whether it makes no difference which units of an arm are taken."""
        return bool(self.kinds.max() == self.arms.max())

    @cached_property
    def orders(self) -> np.ndarray:
        """Many orders with the arms of `order`, in which cells take turns and units are by lot.

        The lots are the same in every call, so that a power that needs no draws repeats.
        """
        count = int(np.clip(_CELLS_OF_ORDERS // len(self), _FEWEST_ORDERS, _MOST_ORDERS))
        generator, cells = np.random.default_rng(0), self.cells[self.order]
        drawn = np.empty((count, len(self)), dtype=np.int32)
        lots = np.argsort(cells + generator.random(drawn.shape), axis=1)
        drawn[:, np.argsort(cells, kind="stable")] = self.order[lots]
        for arm in range(self.arms.max() + 1):
            places = np.flatnonzero(self.arms[self.order] == arm)
            starts = generator.permutation(count) * len(places) // count
            turned = (starts[:, None] + np.arange(len(places))) % len(places)
            drawn[:, places] = np.take_along_axis(drawn[:, places], turned, axis=1)
        return drawn

    @cached_property
    def marks(self) -> np.ndarray:
        """A number for each unit, whose sums are equal only for sets of the same kinds."""
        return np.random.default_rng(0).integers(2**63, size=len(self), dtype=np.uint64)[self.kinds]

    def n_obs(self, count: int) -> int:
        """The rows of a study of `count` units, on average over those of each arm."""
        cycles, rest = divmod(count, len(self))
        usual = np.bincount(self.arms, self._sizes) / np.bincount(self.arms)
        return cycles * len(self.codes) + round(usual[self.arms[self.order[:rest]]].sum())

    def rows(self, cycles: int, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows of so many whole copies and of the `others`, and the copy that each is of."""
        units = np.r_[np.tile(self.order, cycles), others]
        copies, sizes = np.arange(len(units)) // len(self), self._sizes[units]
        within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        starts = np.cumsum(self._sizes) - self._sizes
        return self._by_unit[np.repeat(starts[units], sizes) + within], np.repeat(copies, sizes)

    @cached_property
    def _sizes(self) -> np.ndarray:
        return np.bincount(self.codes)

    @cached_property
    def _by_unit(self) -> np.ndarray:
        return np.argsort(self.codes, kind="stable")


def _check_copiable(name: str, codes: np.ndarray, design: Design) -> None:
    """Refuse a model in which a new unit would not be like an old one."""
    for term in design.formula.fixed:
        for factor in term.factors:
            levels = design.coding.levels.get(factor.label, ())
            if len(levels) == codes.max() + 1 and name in design.rows.used_by(factor):
                raise MixtestError(
                    f"{term.label} gives each level of {name} a fixed effect, so {name} cannot "
                    f"grow. Name the subjects or clusters in units=, or write (1 | {name})."
                )
    for part in design.random:
        if part.root is not None and refines(part.codes, codes):
            owners, entries = _by_group(part.codes, codes), part.root.tocoo()
            if not refines(entries.col, owners[entries.row]):
                raise MixtestError(
                    f"{part.label} relates different levels of {name}, and says nothing of new "
                    "ones. Name the independent families in units=."
                )
    series = design.errors.series
    if series and series.term.time is not None and not refines(series.groups, codes):
        raise MixtestError(
            f"{series.term.label} links the rows of different levels of {name}, whose copies would "
            "repeat their times. Name the groups of that term in units=."
        )


def _traits(codes: np.ndarray, truth: Truth) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The columns that are constant in a unit: the tested arms, and the others; coarsest first."""
    hypothesis, full = truth.hypothesis, truth.hypothesis.full
    terms: list[Term] = [*full.formula.fixed, *full.formula.smooths, *full.formula.offsets]
    used = [one for term in (*terms, *full.formula.errors) for one in term.expressions()]
    for term in full.formula.random:
        used += [one for effect in term.coded for one in effect.factors]
        used += [term.group.zygosity] if isinstance(term.group, Twins) else []
    sources = [*hypothesis.tested_fixed.sources, *(one.term for one in hypothesis.dropped_smooths)]
    tested = full.rows.used_by(*(one for term in sources for one in term.expressions()))
    found = []
    for name in full.rows.used_by(*used):
        column = full.rows.columns[name]
        own, levels = factorized(column)
        if refines(codes, own):
            arms = name in tested and (is_labels(column) or len(levels) <= _MOST_ARMS)
            found.append((not arms, len(levels), name, own))
    found += [
        (True, len(p.levels), p.label, p.codes) for p in full.random if _outer(p.codes, codes)
    ]
    # A column with a value for each unit would settle the order alone, so the summaries have it.
    found = [one for one in found if not one[0] or one[1] <= codes.max()]
    keys = [_by_group(codes, one[3]) for one in sorted(found, key=lambda one: one[:3])]
    count = sum(not one[0] for one in found)
    return keys[:count], keys[count:]


def _is_coarse(key: np.ndarray) -> bool:
    """Whether a study can be balanced in it: it has few values, or each as often, as lists do."""
    counts = np.unique(key, return_counts=True)[1]
    return bool(len(counts) <= _MOST_ARMS or 1 < counts.min() == counts.max())


def _summaries(codes: np.ndarray, truth: Truth) -> list[np.ndarray]:
    """The ranks of what else differs between units, such as their schedules; the coarsest first."""
    ranks = []
    for values in _row_values(codes, truth):
        sums = np.bincount(codes, values)
        # Rounded, so that the order in which rows are added up changes nothing.
        ranks.append(
            np.unique(np.round(sums / (np.abs(sums).max() or 1), 9), return_inverse=True)[1]
        )
    return sorted(ranks, key=np.max)


def _row_values(codes: np.ndarray, truth: Truth) -> Iterator[np.ndarray]:
    full, tested = truth.hypothesis.full, truth.hypothesis.tested_fixed.matrix
    yield from (np.ones(len(codes)), full.trials, full.offset, *tested.T, *full.fixed.matrix.T)
    # Counterbalanced subjects differ only in which periods or items they meet in which condition.
    condition = tested @ probe(tested.shape[1])
    yield from (condition * column for column in full.fixed.matrix.T)
    for part in full.random:
        if not refines(part.codes, codes):
            yield probe(len(part.levels))[part.codes] * (1 + condition)
    if truth.signal is not None:
        yield truth.signal
    yield truth.baseline
    for part in full.random:
        yield from (*part.values.T, *(part.values**2).T)
        if refines(part.codes, codes):
            yield np.bincount(part.codes)[part.codes]
    for term in full.terms:
        # Families of one size may be related differently. For twins, the zygosity says how.
        if (part := term.components[0]).root is not None and not isinstance(term.term.group, Twins):
            known = sparse_product(part.root, part.root.T)
            yield from (known.diagonal()[part.codes], known.power(2).sum(axis=1)[part.codes])
    errors = full.errors
    yield from () if errors.weights is None else (errors.weights,)
    yield from errors.spread.matrix.T if errors.spread else ()
    if errors.series:
        times = errors.series.times - errors.series.times.min()
        yield from (times, times**2, np.bincount(errors.series.groups)[errors.series.groups])


def _interleaved(keys: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Split the units at the first key that varies, and draw on both parts in proportion."""
    own = keys[units]
    varying = np.flatnonzero((own != own[0]).any(axis=0))
    if not varying.size:
        return units
    key = own[:, varying[0]]
    values = np.unique(key)
    low = key < values[len(values) // 2]
    parts = [_interleaved(keys, units[side]) for side in (low, ~low)]
    turns = np.concatenate([(np.arange(len(part)) + 0.5) / len(part) for part in parts])
    return np.concatenate(parts)[np.argsort(turns, kind="stable")]


def _outer(groups: np.ndarray, codes: np.ndarray) -> bool:
    return refines(codes, groups) and not refines(groups, codes)


def _by_group(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The one value of each group."""
    found = np.zeros(groups.max() + 1, dtype=values.dtype)
    found[groups] = values
    return found
