"""What all parts run on: the visitors' budget, threads, caches, and small helpers."""
