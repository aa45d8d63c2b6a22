import gc
import os

import pytest
from hypothesis import HealthCheck, Phase, settings

os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ["DO_NOT_TRACK"] = "1"
os.environ.pop("PREFECT_API_URL", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # every core has a worker already
gc.set_threshold(100_000)  # as the command line does

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # shrinking a failure can take minutes
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes a whole file, or all the report's tests, so no fixture is built twice."""
    for item in items:
        group = "report" if item.path.parent.name == "report" else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))
