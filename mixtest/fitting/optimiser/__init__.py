"""Minimising over positive semi-definite matrices, with exact or rough Hessians."""
