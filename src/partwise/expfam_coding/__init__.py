"""Exponential family sparse coding (Lee, Raina, Teichman and Ng, 2009)."""
