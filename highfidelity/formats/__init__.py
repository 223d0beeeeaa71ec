"""Readers for the files that describe a site."""
