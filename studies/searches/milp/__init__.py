"""Acerbi's sequence of mixed-integer linear programs over candidate cells."""
