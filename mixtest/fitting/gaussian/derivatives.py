"""Exact first and second derivatives of the likelihood in the variance ratios.

With V_a = dV/d theta_a, the log determinant has gradient tr(P V_a) and Hessian -tr(P V_a P V_b).
The sum of squares y'Py has gradient -y'P V_a P y and Hessian 2 y'P V_a P V_b P y.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mixtest.fitting.gaussian.blocks.covariances import flatten
from mixtest.fitting.gaussian.blocks.stacks import product
from mixtest.fitting.gaussian.blocks.traces import block_traces
from mixtest.fitting.gaussian.reduced import Reduced
from mixtest.fitting.gaussian.solution import Solution
from mixtest.fitting.optimiser.newton import Local
from mixtest.fitting.packing import triangle


def log_determinant(solution: Solution) -> Local:
    """log |V|, and for REML also log |X' V^-1 X|."""
    blocked = len(solution.model.in_blocks)
    return determinant_from(solution, _block_traces(solution) if blocked else ())


def sum_of_squares(solution: Solution) -> Local:
    """y'Py."""
    return squares_from(solution, _block_forms(solution) if len(solution.model.in_blocks) else ())


def determinant_from(solution: Solution, blocks: Sequence[np.ndarray]) -> Local:
    """From the blocks' `_block_traces`. Without those, only the dense terms have derivatives."""
    model, count = solution.model, len(solution.log_determinant)
    traces = np.zeros((count, model.parameters))
    pairs = np.zeros((count, model.parameters, model.parameters))
    projection, own = solution.for_traces, model.in_blocks
    if blocks:
        traces[:, own], inside, grams = blocks
        turned = projection.covariance[:, None] @ grams
        pairs[:, own[:, None], own] = inside + np.einsum("baij,bcji->bac", turned, turned)
    if model.terms:
        information = projection.dense_information
        leftover = projection.leftover
        pushed = grams @ leftover[:, None] if blocks else None
        directions = list(dense_directions(model))
        for place, (a, cells) in enumerate(directions):
            traces[:, a] = sum(np.einsum("bii->b", information[:, i, j]) for i, j in cells)
            for b, others in directions[: place + 1]:
                pairs[:, a, b] = pairs[:, b, a] = sum(
                    np.einsum("bij,bij->b", information[:, j, k], information[:, i, m])
                    for i, j in cells
                    for k, m in others
                )
            if pushed is not None:
                pairs[:, a, own] = pairs[:, own, a] = sum(
                    np.einsum("bij,baij->ba", leftover[..., i], pushed[..., j]) for i, j in cells
                )
    return Local(solution.log_determinant, traces, -pairs)


def squares_from(solution: Solution, blocks: Sequence[np.ndarray]) -> Local:
    """From the blocks' `_block_forms`."""
    model, count = solution.model, len(solution.squares)
    forms = np.zeros((count, model.parameters))
    pairs = np.zeros((count, model.parameters, model.parameters))
    own = model.in_blocks
    if blocks:
        forms[:, own], inside, cross = blocks
        explained = cross @ solution.projection.covariance @ cross.mT
        pairs[:, own[:, None], own] = inside - explained
    if model.terms:
        residuals = solution.dense_residuals
        directions = list(dense_directions(model))
        dense = np.array([a for a, _ in directions])
        moved = np.zeros((count, len(dense), model.random_width))
        for place, (_, cells) in enumerate(directions):
            for i, j in cells:
                moved[:, place, i] = residuals[:, j]
        forms[:, dense] = np.einsum("bar,br->ba", moved, residuals)
        information = solution.projection.dense_information
        pairs[:, dense[:, None], dense] = moved @ information @ moved.mT
        if blocks:
            mixed = cross @ solution.projection.leftover @ moved.mT
            pairs[:, own[:, None], dense], pairs[:, dense[:, None], own] = mixed, mixed.mT
    return Local(solution.squares, -forms, 2 * pairs)


def _block_traces(solution: Solution) -> tuple[np.ndarray, ...]:
    """tr(P V_a), the part of tr(P V_a P V_b) inside blocks, and W' V_b^-1 V_a V_b^-1 W."""
    model = solution.model
    shares = model.blocks.unflatten(model.diagonal_blocks(solution.for_traces.covariance))
    parts = map(block_traces, model.blocks.shapes, solution.precisions, shares)
    traces, pairs, sandwiches = zip(*parts, strict=True)
    grams = np.stack([model.gram(entries) for entries in flatten(sandwiches, ())], axis=1)
    return np.sum(traces, axis=0), np.sum(pairs, axis=0), grams


def _block_forms(solution: Solution) -> tuple[np.ndarray, ...]:
    """With v_a = V_a P y: y'P v_a, then v_a' V_b^-1 v_b, then W' V_b^-1 v_a."""
    model, residuals = solution.model, solution.block_residuals
    parts = zip(model.blocks.shapes, model.blocks.split(residuals), strict=True)
    moved = [product(shape[..., None], part) for shape, part in parts]
    weighted = flatten(list(map(product, solution.precisions, moved)), ())
    flat = flatten(moved, ())
    cross = np.stack([(model.between.T @ vector).T for vector in weighted], axis=1)
    return (
        np.einsum("arb,rb->ba", flat, residuals),
        np.einsum("arb,crb->bac", flat, weighted),
        cross,
    )


def dense_directions(model: Reduced) -> Iterator[tuple[int, list[tuple[slice, slice]]]]:
    """Each dense parameter, with the pairs of column ranges between which dG/d theta is I."""
    for term in model.terms:
        for a, i, j in zip(term.parameters, *triangle(term.size), strict=True):
            yield a, [(term.effect(k), term.effect(m)) for k, m in dict.fromkeys([(i, j), (j, i)])]
