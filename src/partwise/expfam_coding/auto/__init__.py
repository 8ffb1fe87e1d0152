"""The default solver: proximal Newton on working sets, with single precision where it is safe."""
