"""Least-squares NMF with a given Hoyer sparsity on the basis, the codes or both."""
