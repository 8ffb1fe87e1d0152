"""The array types that the package passes around."""

from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray
from scipy.sparse import csr_array

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = Array | csr_array


class Factors(NamedTuple):
    """A factorization ``X ~ codes @ basis``, with samples as rows."""

    codes: Array
    basis: Array


class Iterate(NamedTuple):
    """A solver's factors, and their objective as it follows from the solver's own products."""

    codes: Array
    basis: Array
    objective: float
