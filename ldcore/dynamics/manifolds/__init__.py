"""The stable and unstable manifolds of saddles and of saddle orbits."""
