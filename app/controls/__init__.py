"""The page's controls: Panel widgets that are made from the model's Parameters and follow it."""
