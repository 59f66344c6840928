"""Compiling a kernel with Numba on its first call, so that importing mixtest stays quick."""

import sys
from collections.abc import Callable
from functools import cache, partial, wraps
from typing import Any


def compiled(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """The kernel in machine code, from the disk cache if it has been compiled before."""
    return wraps(kernel)(lambda *arguments: _dispatcher(kernel)(*arguments))


@cache
def as_argument(function: Callable[[float, float], Any], results: int) -> Any:
    """A function of two numbers in a form that a kernel takes without being compiled again."""
    import numba

    result = "float64" if results == 1 else f"UniTuple(float64, {results})"
    return _cached(partial(numba.cfunc, f"{result}(float64, float64)"), function)


def _cached(compiler: Callable[..., Any], function: Callable[..., Any]) -> Any:
    try:
        return compiler(cache=True, error_model="numpy")(function)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return compiler(error_model="numpy")(function)


@cache
def _dispatcher(kernel: Callable[..., Any]) -> Any:
    import numba
    from numba.core import event

    dispatcher = _cached(partial(numba.njit, nogil=True), kernel)

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"] is dispatcher:
                _announce()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    return dispatcher


@cache
def _announce() -> None:
    print("mixtest: compiling for this machine; later runs are faster.", file=sys.stderr)
