"""Sparse and nonnegative matrix factorization on Numba.

The names below, ``losses`` and ``penalties`` are the public interface.
Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

# Loaded on first use, so that a program pays only for the methods it calls.
_HOMES = {
    "AutoNMF": "partwise.auto_nmf.estimator",
    "ExpFamilySparseCoding": "partwise.expfam_coding.estimator",
    "GraphNMF": "partwise.kl_nmf.estimator",
    "KLNMF": "partwise.kl_nmf.estimator",
    "NMF": "partwise.nmf.estimator",
    "NMFCV": "partwise.nmf.cv",
    "OnlineNMF": "partwise.online_nmf.estimator",
    "SparseNMF": "partwise.sparse_nmf.estimator",
    "SparsePoissonCoder": "partwise.poisson_coding.estimator",
    "fetch_dataset": "partwise.data.fetch",
    "hoyer_sparsity": "partwise.kernels.sparsity",
    "non_negative_factorization": "partwise.nmf.estimator",
    "project_sparsity": "partwise.kernels.sparsity",
    "read_user_data": "partwise.readers.read",
    "sparse_encode": "partwise.expfam_coding.encode",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from partwise.auto_nmf.estimator import AutoNMF as AutoNMF
    from partwise.data.fetch import fetch_dataset as fetch_dataset
    from partwise.expfam_coding.encode import sparse_encode as sparse_encode
    from partwise.expfam_coding.estimator import ExpFamilySparseCoding as ExpFamilySparseCoding
    from partwise.kernels.sparsity import hoyer_sparsity as hoyer_sparsity
    from partwise.kernels.sparsity import project_sparsity as project_sparsity
    from partwise.kl_nmf.estimator import KLNMF as KLNMF
    from partwise.kl_nmf.estimator import GraphNMF as GraphNMF
    from partwise.nmf.cv import NMFCV as NMFCV
    from partwise.nmf.estimator import NMF as NMF
    from partwise.nmf.estimator import non_negative_factorization as non_negative_factorization
    from partwise.online_nmf.estimator import OnlineNMF as OnlineNMF
    from partwise.poisson_coding.estimator import SparsePoissonCoder as SparsePoissonCoder
    from partwise.readers.read import read_user_data as read_user_data
    from partwise.sparse_nmf.estimator import SparseNMF as SparseNMF


def __getattr__(name: str) -> Any:
    if name in ("losses", "penalties"):
        return import_module(f"partwise.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'partwise' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
