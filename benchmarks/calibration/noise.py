"""The error and effect distributions that all simulated designs share."""

from collections.abc import Callable
from typing import Any

import numpy as np

_KINDS: dict[str, Callable[[np.random.Generator, Any], np.ndarray]] = {
    "normal": lambda generator, size: generator.standard_normal(size),
    "t3": lambda generator, size: generator.standard_t(3, size) / np.sqrt(3),
    "gamma": lambda generator, size: (generator.gamma(2, size=size) - 2) / np.sqrt(2),
    "exponential": lambda generator, size: generator.standard_exponential(size) - 1,
}


def noise(generator: np.random.Generator, kind: str, size: int | tuple[int, ...]) -> np.ndarray:
    """Independent draws with mean 0 and variance 1: "normal", "t3", "gamma" or "exponential"."""
    return _KINDS[kind](generator, size)
