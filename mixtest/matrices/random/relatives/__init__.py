"""Levels that are related: by a given matrix, as twins, or through a pedigree."""
