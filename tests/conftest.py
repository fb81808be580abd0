import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A run in the background inherits an ignored SIGINT, and the tests of Ctrl-C would then search for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def instances():
    """The folder of public instance sets, which is not part of the project."""
    folder = Path(os.environ.get("HLC_INSTANCES") or Path(__file__).parents[2] / "shared" / "instances")
    if not folder.is_dir():
        pytest.skip("no public instances; set HLC_INSTANCES")
    return folder
