"""The Kullback-Leibler divergence, with its fast solver and its coder."""
