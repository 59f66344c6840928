"""Compiling a kernel with Numba on its first call, so that importing mixtest stays quick."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any


@cache
def compiled(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """The kernel in machine code, from the disk cache if it has been compiled before."""
    import numba
    from numba.core import event

    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(kernel, cache=True, **options)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        dispatcher = numba.njit(kernel, **options)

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
