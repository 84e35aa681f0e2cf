"""What the equations confirm: equilibria, periodic orbits, their manifolds, and fates."""
