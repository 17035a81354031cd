import importlib
import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.harness import DATA

# Small work may run uncompiled until the compiler is loaded, and the last digits then differ. So that no test
# depends on those before it, load it now. Commands that the tests start still go without.
importlib.import_module("dvne.numerics.compiler.dispatcher")

settings.register_profile(
    "dvne", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("dvne")

# Tests reach the data through `data_dir` alone, so that those of missing files find none.
os.environ.pop("DVNE_DATA", None)

# A shell starts its background jobs with Ctrl-C ignored, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real networks, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("DVNE_DATA names no folder of the real networks; see docs/data.md")
    return DATA
