"""A variable on make's command line is used, or refused."""

import re
import shlex

import pytest

from tests.released import record
from tests.tools.project import make
from tools.layout import NotebookError, find


@pytest.mark.parametrize(
    "command, advice",
    [
        ("rerun NB=03 n=80 k=2", 'Write SET="k=2 n=80"'),
        ("rerun NB=03 SET=k=2 n=80", 'Write SET="k=2 n=80"'),
        ("rerun NAMES=03", "Write NB=03"),
        ("fit DATA=f.csv k=1 loss=poisson", "Write K=1 LOSS=poisson"),
        ("fit DATA=f.csv lambda=0.41", "Write LAM=0.41"),
        ("fit 'data=my file.csv'", 'Write DATA="my file.csv"'),
        ("fit DATA=f.csv delta=1", "It takes DATA= X="),
        ("validate NB=03", "Write NAMES=03"),
        ("n=80", "make figures does not use n=. It takes NAMES="),
        ("refresh-03 SET=n=80", "It takes only PYTHON="),
    ],
)
def test_the_error_gives_the_right_spelling(command, advice):
    run = make("-n", *shlex.split(command))
    (line,) = run.stderr.splitlines()
    assert run.returncode and advice in line and not run.stdout


@pytest.mark.parametrize("target", record.commands()["make"])
def test_each_target_refuses_only_what_it_would_ignore(target):
    assert "does not use seed=" in make("-n", target, "seed=1").stderr
    others = ["SHELL=/bin/bash", "PAPERKIT_PROGRESS=0", "PIP_RETRIES=1"]
    assert make("-n", target, *others).returncode == 0


@pytest.mark.parametrize(
    "name", ["3", "03", "03_d", "03_dictionary", "notebooks/03_dictionary.py"]
)
def test_a_chapter_has_the_same_names_everywhere(name):
    assert find(name).stem == "03_dictionary"
    plan = make("-n", "validate", f"NAMES={name},1 10").stdout
    assert re.findall(r" (\d\d)_", plan) == ["01", "03", "10"]


@pytest.mark.parametrize("name", ["0", "99", "dictionary"])
def test_a_name_must_fit_one_chapter(name):
    with pytest.raises(NotebookError, match="name one notebook"):
        find(name)
    assert "not one chapter" in make("-n", "figures", f"NAMES={name}").stderr
