"""The table of likelihood engines."""

from mixtest.fitting.comparison import Comparison
from mixtest.fitting.gaussian.comparison import GaussianComparison
from mixtest.fitting.gaussian.structured.comparison import StructuredComparison
from mixtest.fitting.generalized.comparison import GeneralizedComparison
from mixtest.matrices.design import Design

ENGINES: list[type[Comparison]] = [GaussianComparison, StructuredComparison, GeneralizedComparison]


def engine_for(design: Design) -> type[Comparison] | None:
    """The first engine that has the design's likelihood."""
    return next((engine for engine in ENGINES if engine.takes(design)), None)
