"""What the equations say without any descriptor: the checks that are drawn over a field."""
