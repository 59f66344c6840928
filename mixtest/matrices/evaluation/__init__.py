"""Computing the expressions of a formula, with the meaning that they have in R."""
