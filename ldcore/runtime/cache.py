"""The results that all visitors share, bounded in bytes."""

import os

from .memo import Memo

RESULTS = Memo(int(float(os.environ.get("LDCORE_CACHE_MB") or 200) * 2**20), overhead=4096)
