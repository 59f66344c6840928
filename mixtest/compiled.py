"""Compiling a kernel with Numba on its first call, so that importing mixtest stays quick."""

import sys
from collections.abc import Callable
from functools import cache, wraps
from types import FunctionType
from typing import Any


def compiled(kernel: Callable[..., Any], variant: str = "") -> Callable[..., Any]:
    """The kernel in machine code, from the disk cache if it has been compiled before.

    Closures of one function need a `variant` each, or they would share cache files and symbols.
    """
    kernel.__qualname__ += variant
    return wraps(kernel)(lambda *arguments: _dispatcher(kernel)(*arguments))


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that a kernel may call from its closure.

    It is a copy, so that the cache knows the kernel by the function's code and not by its name.
    """
    from numba.extending import register_jitable

    copy = FunctionType(function.__code__, function.__globals__)
    return register_jitable(error_model="numpy")(copy)


@cache
def _dispatcher(kernel: Callable[..., Any]) -> Any:
    import numba
    from numba.core import event

    try:
        dispatcher = numba.njit(kernel, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        dispatcher = numba.njit(kernel, nogil=True, error_model="numpy")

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
