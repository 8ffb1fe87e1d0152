"""Guan, Wei, Luo and Tao (2013): L-FGD against MUR, FGD and MFGD for graph NMF."""
