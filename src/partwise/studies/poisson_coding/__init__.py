"""The study of Wu et al. (2013): sparse Poisson codes for clustering documents."""
