"""The Gaussian solver: REML, ML and generalized least squares, in reduced form."""
