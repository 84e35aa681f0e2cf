"""Follows one branch of equilibria or of periodic orbits, by pseudo-arclength continuation.

The methods are those of Kuznetsov, "Elements of Applied Bifurcation Theory", chapter 10.
"""
