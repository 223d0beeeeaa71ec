"""Surrogates, their error estimates and model selection."""
