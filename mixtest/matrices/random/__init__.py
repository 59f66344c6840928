"""Random terms: their groups, their effects, and how relatives are linked."""
