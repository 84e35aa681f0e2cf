import os
import tempfile

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_compile_cache():
    """The user's own cache is neither read nor filled. Child processes inherit this."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["LDCORE_CACHE_DIR"] = folder
        yield
