"""Do I need this random effect, or this curve? Variance-component tests from a formula."""

from mixtest.errors import MixtestError, MixtestWarning

__all__ = ["MixtestError", "MixtestWarning"]
