"""What users wrote and stored with a release must keep working.

`tests/data/release-1/` was recorded at commit cd247eb by `record.py`, and `release-2/` at 95558f3
by `record_second.py`. Never record either again: a later release gets a folder of its own.
"""
