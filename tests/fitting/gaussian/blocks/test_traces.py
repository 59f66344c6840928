"""The compiled traces against their plain twin."""

import numpy as np
import pytest

from mixtest.fitting.gaussian.blocks import traces as block_traces


@pytest.mark.parametrize("size", [2, 3])
def test_the_compiled_traces_match_their_plain_twin(size):
    rng = np.random.default_rng(size)
    shape, (precision, share) = (
        rng.normal(size=(3, size, size, 5)),
        rng.normal(size=(2, size, size, 5, 130)),
    )
    fused = block_traces.block_traces(shape, precision, share)
    for ours, plain in zip(
        fused, block_traces.plain_block_traces(shape, precision, share), strict=True
    ):
        np.testing.assert_allclose(ours, plain, atol=1e-9)
