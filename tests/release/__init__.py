"""What users wrote and stored with a release must keep working.

`tests/data/release-1/` was recorded at commit cd247eb by `record.py`, `release-2/` at 95558f3 by
`record_second.py`, and `release-3/` at 51da44b by `record_third.py`. Never record one again: a
later release gets a folder of its own.
"""
