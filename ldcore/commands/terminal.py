"""Printing to a terminal of any encoding."""

import sys


def print_line(line: str) -> None:
    """Prints what the terminal's encoding has of a line."""
    encoding = sys.stdout.encoding or "utf-8"
    print(line.encode(encoding, "replace").decode(encoding))
