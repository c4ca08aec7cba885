import sys

import matplotlib
import pytest
from hypothesis import settings

from paperkit.solver.kernels import entries

entries.PATIENCE = 0  # so that no test depends on how long others took
matplotlib.use("agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=150
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
