"""The solvers and the coders of `NMF`. They work in the units that the driver chose."""
