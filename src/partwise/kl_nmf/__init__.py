"""NMF under the Kullback-Leibler divergence, with or without a graph (Guan et al. 2013)."""
