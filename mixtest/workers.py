"""The one place that splits work: in this process, on workers, or on a cluster through joblib."""

import numbers
import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from mixtest.errors import MixtestError

Result = TypeVar("Result")
Seed = int | np.random.Generator | np.random.SeedSequence | None


@dataclass(frozen=True)
class Run:
    """How a call does its random and its long work.

    Every piece of work takes the stream of its own key, so results depend neither on the number
    of workers nor on the order in which pieces finish.
    """

    seed: np.random.SeedSequence
    n_jobs: int | None = None
    progress: bool | None = None

    @classmethod
    def start(cls, rng: Seed, n_jobs: int | None = None, progress: bool | None = None) -> "Run":
        """Check a verb's `rng`, `n_jobs` and `progress`."""
        if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
            raise MixtestError(
                f"n_jobs must be a number of workers, or -1 for all, not {n_jobs!r}."
            )
        try:
            entropy = np.random.default_rng(rng).integers(2**63, size=2)
        except (TypeError, ValueError):
            raise MixtestError(
                f"rng must be a whole number of 0 or more, or a numpy Generator, not {rng!r}."
            ) from None
        return cls(np.random.SeedSequence(entropy.tolist()), n_jobs, progress)

    def child(self, *key: int) -> "Run":
        """The run of one named part of the work, with a stream of its own."""
        seed = np.random.SeedSequence(self.seed.entropy, spawn_key=(*self.seed.spawn_key, *key))
        return replace(self, seed=seed)

    def alone(self) -> "Run":
        """The same stream, for work that is already inside a worker."""
        return replace(self, n_jobs=1, progress=False)

    def generator(self, *key: int) -> np.random.Generator:
        """The random numbers of one key."""
        return np.random.Generator(np.random.SFC64(self.child(*key).seed))

    def map(
        self,
        function: Callable[[Any, Any], Result],
        shared: Any,
        tasks: Iterable[Any],
        *,
        total: int | None = None,
        label: str = "",
    ) -> Generator[Result, None, None]:
        """Yield `function(shared, task)` for each task, in order. The caller may stop early."""
        with closing(_results(function, shared, tasks, self.n_jobs)) as results:
            yield from self._with_bar(results, total, label)

    def _with_bar(self, items: Iterator[Result], total: int | None, label: str) -> Iterator[Result]:
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        if not (watched if self.progress is None else self.progress):
            yield from items
            return
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # without ipywidgets, tqdm warns and uses text
            from tqdm.auto import tqdm

        delay = 0 if self.progress else 1
        yield from tqdm(items, total=total, desc=label, delay=delay, leave=False, unit="batch")


def _results(
    function: Callable[[Any, Any], Result], shared: Any, tasks: Iterable[Any], n_jobs: int | None
) -> Generator[Result, None, None]:
    # Nobody can have configured joblib without importing it, and the import is slow.
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        yield from (function(shared, task) for task in tasks)
        return
    import joblib

    parallel = joblib.Parallel(n_jobs=n_jobs, return_as="generator", batch_size=1)
    results = parallel(joblib.delayed(function)(shared, task) for task in tasks)
    try:
        yield from results
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # stopping early is intended
            results.close()
