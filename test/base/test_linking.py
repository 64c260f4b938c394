"""Compiled callers take a function as a part of themselves, and Python calls it as ever."""

import numba
import numpy as np
import pytest

from marine_psf_ros.base.linking import link_at_root


def linked(function):
    dispatcher = numba.njit(function)
    link_at_root(dispatcher)
    return dispatcher


def test_a_tree_of_calls_is_emitted_only_at_its_root():
    @linked
    def leaf(x):
        if x < 0.0:
            raise ValueError("negative")
        return np.full(2, np.sqrt(x))

    @linked
    def branch(x):
        return leaf(x).sum()

    @linked
    def root(x):
        return leaf(x)[0] + branch(x) + branch(4.0 * x)

    assert root(9.0) == 3.0 + 6.0 + 12.0
    assert leaf.signatures == branch.signatures == []
    with pytest.raises(ValueError, match="negative"):
        root(-1.0)
    assert branch(16.0) == 8.0
