"""The study of Guan, Tao, Luo and Yuan (2012): OR-NMF against the other online solvers."""
