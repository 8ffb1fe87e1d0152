from itertools import pairwise

import dask
import dask.array as da
import numpy as np
import pytest


@pytest.fixture
def in_blocks():
    """Return a function that gives a matrix as a Dask array, with blocks of these lengths."""

    def make(data, lengths, form=np.array):
        ends = np.cumsum([0, *lengths])
        meta = form(np.empty((0, 0), data.dtype))
        parts = [data[low:high] for low, high in pairwise(ends)]
        return da.concatenate(
            [da.from_delayed(dask.delayed(form)(part), part.shape, meta=meta) for part in parts]
        )

    return make
