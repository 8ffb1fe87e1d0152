"""`NMF` and `NMFCV`, and the solvers that the papers' estimators share with them."""
