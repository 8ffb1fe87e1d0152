"""What every solver of this folder is given."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from partwise.kernels.rows import Rows
from partwise.nmf.penalty import Penalty


@dataclass(frozen=True)
class Problem:
    """Minimise a loss of ``X ~ codes @ basis`` plus a penalty, over nonnegative factors.

    The first ``fixed`` rows of the basis stay as the start has them.
    """

    by_sample: Rows
    by_feature: Rows
    penalty: Penalty
    fixed: int = 0

    @property
    def dtype(self) -> np.dtype:
        return self.by_sample.matrix.dtype

    def astype(self, dtype: Any) -> "Problem":
        by_sample = self.by_sample.astype(dtype)
        is_dense = by_sample.indices is None
        by_feature = by_sample.transposed() if is_dense else self.by_feature.astype(dtype)
        return replace(self, by_sample=by_sample, by_feature=by_feature)
