"""REML and ML for mixed models, in reduced form."""
