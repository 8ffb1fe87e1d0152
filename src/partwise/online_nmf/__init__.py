"""Online NMF: OR-NMF of Guan, Tao, Luo and Yuan (2012), its extensions and its rivals."""
