import os

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """All workers and their children share one compile cache, which is not the user's own.

    It lasts from run to run, since its keys hold a digest of the kernel's source.
    """
    if not hasattr(config, "workerinput"):
        os.environ["LDCORE_CACHE_DIR"] = str(config.rootpath / "build" / "compiled-steps")
