"""The Kalman filter's passes over the rows, for a state of any order m.

For rows i > j of a group, R_ij = e' T_i ... T_(j+1) v, with e the first unit vector, and R_ii = 1.
Row i has the transition `tables[codes[i]]`, which is zero if it starts a group. Then R = L D L',
where L has the same form with a gain g_j in place of v.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mixtest.compiled import compiled

Kernel = Callable[..., Any]


class Loops(NamedTuple):
    steps: Kernel
    forward: Kernel
    backward: Kernel
    moved: Kernel


@cache
def loops(m: int) -> Loops:
    """Compiled for one order, so that the loops over the state cost nothing when it is 1."""
    kernels = (_steps(m), _forward(m), _backward(m), _moved(m))
    return Loops(*(compiled(kernel, f"_{m}") for kernel in kernels))


def _steps(m: int) -> Kernel:
    def steps(
        tables: np.ndarray, v: np.ndarray, codes: np.ndarray, gains: np.ndarray, out: np.ndarray
    ) -> None:
        """The gains and D, or NaN if R is not positive definite. It takes complex steps."""
        count = len(tables)
        known, half = np.zeros((count, m, m), out.dtype), np.zeros((m, m), out.dtype)
        # Problems are independent, so with them inside the processor overlaps their divisions.
        for row, code in enumerate(codes):
            for b in range(count):
                for i in range(m):
                    for j in range(m):
                        total = tables[b, code, i, 0] * known[b, 0, j]
                        for k in range(1, m):
                            total += tables[b, code, i, k] * known[b, k, j]
                        half[i, j] = total
                for i in range(m):
                    for j in range(m):
                        total = half[i, 0] * tables[b, code, j, 0]
                        for k in range(1, m):
                            total += half[i, k] * tables[b, code, j, k]
                        known[b, i, j] = total
                variance = 1 - known[b, 0, 0]
                if not variance.real > 1e-14:
                    out[b, row] = gains[b, row, 0] = np.nan
                    continue
                out[b, row] = variance
                inverse = variance.conjugate() * (1 / variance.real**2)
                for i in range(m):
                    gains[b, row, i] = (v[b, i] - known[b, i, 0]) * inverse
                for i in range(m):
                    for j in range(m):
                        known[b, i, j] += variance * gains[b, row, i] * gains[b, row, j]

    return steps


def _forward(m: int) -> Kernel:
    def forward(
        tables: np.ndarray,
        codes: np.ndarray,
        gains: np.ndarray,
        values: np.ndarray,
        invert: bool,
        out: np.ndarray,
    ) -> None:
        """The inverse of L times the values, or else L times them."""
        width = values.shape[1]
        state, now = np.empty((width, m)), np.empty(m)
        for b in range(len(out)):
            a, given = np.uint64(min(b, len(tables) - 1)), np.uint64(min(b, len(values) - 1))
            state[:] = 0
            for row, code in enumerate(codes):
                for column in range(width):
                    for i in range(m):
                        total = tables[a, code, i, 0] * state[column, 0]
                        for k in range(1, m):
                            total += tables[a, code, i, k] * state[column, k]
                        now[i] = total
                    value = values[given, column, row]
                    surprise = value - now[0] if invert else value
                    for i in range(m):
                        state[column, i] = now[i] + gains[a, row, i] * surprise
                    out[b, column, row] = surprise if invert else value + now[0]

    return forward


def _backward(m: int) -> Kernel:
    def backward(
        tables: np.ndarray,
        codes: np.ndarray,
        gains: np.ndarray,
        variances: np.ndarray,
        values: np.ndarray,
    ) -> None:
        """The inverse of D L' times the values, in place."""
        width = values.shape[1]
        state, now = np.empty((width, m)), np.empty(m)
        for b in range(len(values)):
            a = np.uint64(min(b, len(tables) - 1))
            state[:] = 0
            for step in range(len(codes)):
                row = np.uint64(len(codes) - 1 - step)
                code, precision = codes[row], 1 / variances[a, row]
                for column in range(width):
                    value = values[b, column, row] * precision
                    for i in range(m):
                        now[i] = state[column, i]
                        value -= gains[a, row, i] * now[i]
                    now[0] += value
                    for i in range(m):
                        total = tables[a, code, 0, i] * now[0]
                        for k in range(1, m):
                            total += tables[a, code, k, i] * now[k]
                        state[column, i] = total
                    values[b, column, row] = value

    return backward


def _moved(m: int) -> Kernel:
    def moved(
        tables: np.ndarray,
        turns: np.ndarray,
        ends: np.ndarray,
        codes: np.ndarray,
        values: np.ndarray,
        upper: bool,
        out: np.ndarray,
    ) -> None:
        """Add the values times a derivative of R's strict lower triangle, or of its `upper` one.

        `turns` are the tables' derivatives, and `ends` holds v and its derivative.
        """
        width, count = values.shape[1], len(codes)
        state, now = np.empty((width, 2, m)), np.empty((2, m))
        for b in range(len(out)):
            a, given = np.uint64(min(b, len(tables) - 1)), np.uint64(min(b, len(values) - 1))
            state[:] = 0
            for step in range(count):
                row = np.uint64(count - 1 - step if upper else step)
                code = codes[min(count - step, count - 1) if upper else step]
                for column in range(width):
                    for i in range(m):
                        plain = slope = 0.0
                        for k in range(m):
                            table, turn = tables[a, code, i, k], turns[a, code, i, k]
                            if m > 1 and upper:
                                table, turn = tables[a, code, k, i], turns[a, code, k, i]
                            plain += table * state[column, 0, k]
                            slope += turn * state[column, 0, k] + table * state[column, 1, k]
                        now[0, i], now[1, i] = plain, slope
                    value, found = values[given, column, row], 0.0 if upper else now[1, 0]
                    for i in range(m):
                        plain, slope = now[0, i], now[1, i]
                        if upper:
                            found += ends[a, 1, i] * plain + ends[a, 0, i] * slope
                            plain += value * (i == 0)
                        else:
                            plain += ends[a, 0, i] * value
                            slope += ends[a, 1, i] * value
                        state[column, 0, i], state[column, 1, i] = plain, slope
                    out[b, column, row] += found

    return moved
