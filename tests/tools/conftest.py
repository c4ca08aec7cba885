"""The book, and a project with one small chapter that has been run."""

import pytest

from tests.tools.project import HEADER, copy_project, copy_rules, make
from tests.tools.site import browser, site, visit  # noqa: F401

SCRIPT = f"""{HEADER}

# %% tags=["parameters"]
n = 30

# %%
import os
import sys
import time

import numpy as np

from paperkit.plotting import panels, show

fault = os.environ.get("FAULT")
assert fault != "false", "a false assertion"
figure, (ax,) = panels("A title")
ax.plot(np.arange(1, n) * (1.05 if fault == "moved" else 1))
ax.plot([0, 40], linewidth=0 if fault == "hidden" else None)
if fault == "cleared":
    ax.clear()
show(figure, "01_other" if fault == "renamed" else "01_lines")

# %%
if fault == "warning":
    print("the text", "of a warning", file=sys.stderr)
if fault == "slow":
    open("started", "w").close()
    time.sleep(60)
print(n)
"""


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    copy_rules(folder)
    (folder / "notebooks/01_small.py").write_text(SCRIPT)
    run = make("notebooks", "figures", folder=folder)
    assert "added figures/01_lines.png" in run.stdout, run.stderr
    return folder


@pytest.fixture
def published(built, tmp_path):
    return copy_project(built, tmp_path / "project")
