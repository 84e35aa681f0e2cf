"""Bifurcation diagrams: all the branches along one parameter, and where they change."""
