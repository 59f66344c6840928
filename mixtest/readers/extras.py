"""Libraries for the rarer formats, which are installed on request."""

from importlib import import_module
from types import ModuleType

from mixtest.errors import MixtestError


def require(module: str, extra: str) -> ModuleType:
    """The module, or an error with the line that installs it."""
    try:
        return import_module(module)
    except ImportError:
        raise MixtestError(
            f'This format needs {module}. Install it with: pip install "mixtest[{extra}]"'
        ) from None
