"""The integrator. It knows only states, a vector field and numbers."""
