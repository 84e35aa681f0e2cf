"""Makes the expected values in `tests/data/` again, by SciPy alone. Nothing here imports ldcore.

Run `python -m tests.references FOLDER`. The equations, the windows and the sample points are
inputs, and are read from the files in `tests/data/`. All that follows from them is computed here.
"""
