"""The fixed effects of a fit: their tests, and the means and differences that they give."""
