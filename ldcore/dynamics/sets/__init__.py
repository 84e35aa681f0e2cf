"""The invariant sets of a scene: its equilibria and its periodic orbits."""
