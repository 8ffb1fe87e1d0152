"""Sparse Poisson coding over a fixed dictionary: SCPR (Wu et al. 2013) and its rivals."""
