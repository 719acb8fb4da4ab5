"""Settings for the whole suite. The database fixtures come from the `tightknit.testing` plugin."""

import os

import pytest
from hypothesis import HealthCheck, settings

# The same examples on every run, and no failure for being on a slow machine or compiling a kernel.
settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=2000)
settings.load_profile("quick")

# No test, and no process that a test starts, may find the developer's own database.
for name in [name for name in os.environ if name.startswith("NEO4J_")]:
    del os.environ[name]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "neo4j_server" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.database)
