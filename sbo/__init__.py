"""Surrogate-assisted optimization of expensive functions."""
