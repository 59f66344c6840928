"""The joint null law of many closed-form statistics, by one random multiplier per cluster."""

from collections.abc import Callable

import numpy as np

from mixtest.workers import Run

_BATCH_CELLS = 2_000_000
_BATCH_DRAWS = 2_000
# A draw that equals the statistic but for rounding must count as reaching it.
_TIE = 1e-9


def _signs(generator: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    octets = generator.integers(256, size=(shape[0], -(-shape[1] // 8)), dtype=np.uint8)
    return (2 * np.unpackbits(octets, axis=1, count=shape[1]).view(np.int8) - 1).astype(float)


MULTIPLIERS: dict[str, Callable[[np.random.Generator, tuple[int, int]], np.ndarray]] = {
    "sign": _signs,
    "normal": np.random.Generator.standard_normal,
}


def closed_form(sums: np.ndarray, one_sided: bool) -> np.ndarray:
    """The squared length of the last axis, of which a one-sided test counts only the plus side."""
    return ((np.maximum(sums, 0) if one_sided else sums) ** 2).sum(axis=-1)


def perturbed(terms: np.ndarray, one_sided: bool, kind: str, draws: int, run: Run) -> np.ndarray:
    """Draws by outcomes, from terms that are outcomes by clusters by degrees of freedom.

    All outcomes share a cluster's multiplier, so the draws keep the outcomes' dependence.
    """
    by_cluster = np.ascontiguousarray(terms.swapaxes(0, 1))
    batch = min(max(_BATCH_CELLS // len(by_cluster), 8), _BATCH_DRAWS)
    tasks = [(at, min(batch, draws - at)) for at in range(0, draws, batch)]
    shared = (by_cluster, one_sided, kind, run)
    return np.vstack(list(run.map(_batch, shared, tasks, total=len(tasks), label="multipliers")))


def share_reaching(maxima: np.ndarray, statistics: np.ndarray) -> np.ndarray:
    """For each statistic, (1 + the number of draws at least as large) / (1 + draws)."""
    below = np.searchsorted(np.sort(maxima), statistics - _TIE * np.abs(statistics))
    return (1 + len(maxima) - below) / (1 + len(maxima))


def _batch(shared: tuple[np.ndarray, bool, str, Run], task: tuple[int, int]) -> np.ndarray:
    terms, one_sided, kind, run = shared
    multipliers = MULTIPLIERS[kind](run.generator(task[0]), (task[1], len(terms)))
    return closed_form(np.tensordot(multipliers, terms, 1), one_sided)
