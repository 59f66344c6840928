"""What the interpreter needs to know of one of our own functions or operators."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from mixtest.errors import MixtestError
from mixtest.matrices.evaluation.dates import Calendar, as_days

State = dict[str, Any]

_MISFIT = re.compile(r"\S+\(\) (?:got an unexpected keyword argument '(\w+)'|got|missing|takes)")


@dataclass(frozen=True)
class BuiltIn:
    """A function that treats each row alone, or sums up all rows in a few numbers.

    Attributes:
        learns: It takes `_state`, in which it keeps what new rows need from the fitted ones.
        dated: It takes `_calendar`, and gets dates as `Dates`. Other functions get their days.
    """

    function: Callable[..., Any]
    learns: bool = False
    dated: bool = False

    def __call__(self, *given: Any, **named: Any) -> Any:
        """For use outside the interpreter, as in `x.apply(log)`."""
        return self.apply(given, named, {}, Calendar())

    def apply(self, given: Iterable[Any], named: State, state: State, calendar: Calendar) -> Any:
        def read(value: Any) -> Any:
            return calendar.read(value) if self.dated else as_days(calendar.read(value))

        named = {key: read(value) for key, value in named.items()}
        if self.learns:
            named["_state"] = state
        if self.dated:
            named["_calendar"] = calendar
        try:
            return self.function(*map(read, given), **named)
        except TypeError as error:  # Python's words would name our own helpers
            if (misfit := _MISFIT.match(str(error))) is None:
                raise
            unknown = f"the argument {misfit[1]}= is not supported"
            count = "a function in it has too many arguments, or too few"
            raise MixtestError(unknown if misfit[1] else count) from None
