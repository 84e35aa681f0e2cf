"""Where trajectories end: attractors, their basins, and chaos."""
