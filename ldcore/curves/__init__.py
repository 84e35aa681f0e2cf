"""Curves found in a field: manifolds, and whether they last."""
