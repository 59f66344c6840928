"""The one error and the one warning that mixtest raises."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import FrameType

import numpy as np

_PACKAGE = str(Path(__file__).parent / "_")[:-1]


class MixtestError(ValueError):
    """Input that mixtest refuses. The message names the cause and says what to do.

    Examples:
        >>> import mixtest as mt
        >>> try:
        ...     mt.fit("Yeild ~ (1 | Batch)", mt.datasets.load("dyestuff"))
        ... except mt.MixtestError as error:
        ...     print(error)
        There is no column 'Yeild'. Did you mean 'Yield'?
    """


class MixtestWarning(UserWarning):
    """Input that mixtest can use, but that may not be what was meant.

    Examples:
        >>> import warnings
        >>> import mixtest as mt
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", mt.MixtestWarning)
        ...     _ = mt.design("y ~ x + I(2 * x)", {"y": [1, 3, 2], "x": [1, 2, 3]})
        >>> print(caught[0].message)
        Dropped fixed columns that repeat other columns: I(2 * x).
    """


def warn(message: str) -> None:
    """Raise a MixtestWarning that points at the user's call."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, MixtestWarning, stacklevel=level)


def suggestion(name: object, choices: Iterable[object]) -> str:
    """A sentence with the near match to `name`, or else with the choices."""
    options = [str(choice) for choice in choices]
    folded = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    if close:
        return f"Did you mean {folded[close[0]]!r}?"
    return f"The choices are: {listing(options, most=15)}."


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, separated by commas."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def shown(value: object) -> str:
    """A value in a few words, even if it is a whole column."""
    text = " ".join(repr(value.item() if isinstance(value, np.generic) else value).split())
    return text if len(text) <= 60 else f"{text[:57]}..."


def check_choice(option: str, value: object, choices: Iterable[str]) -> None:
    """Refuse an option's value unless it is one of the choices."""
    allowed = tuple(choices)
    if not isinstance(value, str) or value not in allowed:
        raise MixtestError(
            f"{option}={shown(value)} is not known. Use one of: {', '.join(map(repr, allowed))}."
        )


def check_flag(option: str, value: object) -> None:
    """Refuse an option's value unless it is True or False."""
    if not isinstance(value, bool | np.bool):
        raise MixtestError(f"{option} must be True or False, not {shown(value)}.")
