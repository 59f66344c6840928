"""Kernels are compiled before the command's tests run."""

import pytest

import mixtest as mt


@pytest.fixture(scope="package", autouse=True)
def compiled_already():
    """A first run says on stderr that it is compiling, which these tests are not about."""
    mt.vctest("Yield ~ (1 | Batch)", mt.datasets.load("dyestuff"))
    mt.vctest(
        "Reaction ~ (Days | Subject)", mt.datasets.load("sleepstudy"), method=mt.RLRT(draws=200)
    )
