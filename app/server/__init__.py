"""What concerns the whole server, and how a visit begins."""
