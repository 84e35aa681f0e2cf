"""Scene files and exports."""
