"""The colour maps as lists of 256 colours."""

from bokeh import palettes


def palette(name: str) -> tuple[str, ...]:
    return tuple(getattr(palettes, f"{name.title()}256"))
