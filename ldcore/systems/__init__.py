"""The built-in systems, presets and lessons, as data."""
