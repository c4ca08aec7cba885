"""What becomes of a reader's other parameters."""

import re
import shlex

import jupytext
import nbformat
import pandas as pd
import pytest

import paperkit as pk
from paperkit.simulation import finding
from tests.released import record
from tests.tools.project import HEADER, copy_rules, make
from tools import pairing
from tools.execution import execute, unsupported
from tools.layout import ROOT, NotebookError, chapters, find, scripts
from tools.parameters import defaults, parse

SCRIPT = f"""{HEADER}

# %% tags=["parameters"]
n = 3
seed = 0

# %%
import os

from paperkit.simulation import finding

size = int(os.environ.get("SIZE_ON_THIS_MACHINE", n))
finding("n is large", size > 2, size, "above 2")

# %%
assert n > 0, f"{{n=}}"

# %%
print("the end")
"""


@pytest.fixture
def project(tmp_path):
    copy_rules(tmp_path)
    (tmp_path / "notebooks/01_small.py").write_text(SCRIPT)
    return tmp_path


def printed(path):
    cells = nbformat.read(path, 4).cells
    return "".join(
        output.get("text", "")
        for c in cells
        for output in c.get("outputs", ())
    )


def test_a_failed_finding_fails_each_committed_target(project, monkeypatch):
    for target in ("notebooks", "validate"):
        assert make(target, folder=project).returncode == 0
    stored = (project / "notebooks/01_small.ipynb").read_bytes()
    monkeypatch.setenv("SIZE_ON_THIS_MACHINE", "2")
    for target in ("figures", "notebooks", "validate"):
        run = make(target, folder=project)
        assert run.returncode, target
        assert "NOT SUPPORTED: n is large" in run.stdout + run.stderr
    assert (project / "notebooks/01_small.ipynb").read_bytes() == stored
    assert "measured: 2" in printed(project / "out/stopped/01_small.ipynb")


@pytest.mark.parametrize("broken", range(3))
def test_a_failed_finding_may_have_line_breaks(broken, capsys):
    texts = ["a claim", "a value", "another"]
    texts[broken] += "\nover\n\nlines"
    print("no line break", end="")
    finding(texts[0], False, *texts[1:])
    finding("it holds", True, 1, 1)
    output = nbformat.v4.new_output("stream", text=capsys.readouterr().out)
    cell = nbformat.v4.new_code_cell(outputs=[output])
    (verdict,) = unsupported(nbformat.v4.new_notebook(cells=[cell]))
    assert all(text in verdict for text in texts) and "holds" not in verdict


def test_a_stored_failure_does_not_validate(project, monkeypatch):
    monkeypatch.setenv("SIZE_ON_THIS_MACHINE", "2")
    script = project / "notebooks/01_small.py"
    pairing.store(execute(script, {}), script)
    run = make("validate", folder=project)
    assert run.returncode and "NOT SUPPORTED" in run.stderr


def test_validation_needs_nothing_of_the_unit_tests(project):
    (project / "conftest.py").write_text("import a_package_for_tests\n")
    make("notebooks", folder=project)
    run = make("validate", folder=project)
    assert run.returncode == 0 and "passed" in run.stdout, run.stderr


def test_a_rerun_goes_on_after_a_finding_and_stops_at_an_error(project):
    path = "out/01_small/01_small.ipynb"
    run = make("rerun", "NB=01", "SET=n=2 seed=0", folder=project)
    assert run.returncode == 0 and "NOT SUPPORTED" in run.stdout
    assert printed(project / path).endswith("the end\n")
    banner = nbformat.read(project / path, 4).cells[0].source
    assert "`n = 2` in place of `3`" in banner and "seed" not in banner

    run = make("rerun", "NB=01", "SET=n=0", folder=project)
    assert run.returncode and "AssertionError: n=0" in run.stderr
    assert path in run.stderr and "measured: 0" in printed(project / path)
    assert "the end" not in printed(project / path)
    assert "`n = 0`" in nbformat.read(project / path, 4).cells[0].source


def test_a_rerun_keeps_annotations_and_only_its_own_figures(project):
    drawing = (
        "from paperkit.plotting import panels, show\n"
        "show(panels('A title')[0], f'01_size_{n}')\n"
    )
    script = project / "notebooks/01_small.py"
    script.write_text(f"{SCRIPT}\n# %%\n{drawing}")
    folder = project / "out/01_small"
    path = folder / "01_small.ipynb"

    def rerun(n):
        run = make("rerun", "NB=1", f"SET=n={n}", folder=project)
        return run, {file.name for file in folder.glob("[!.]*")} - {path.name}

    assert rerun(4)[1] == {"01_size_4.png", "01_size_4.pdf"}
    (folder / "01_mine.png").touch()
    assert rerun(5)[1] == {"01_size_5.png", "01_size_5.pdf", "01_mine.png"}
    path.write_text(path.read_text().replace("This is a rerun", "My note"))
    run, files = rerun(0)
    assert run.returncode and "01_small.kept-1.ipynb" in run.stderr
    assert files == {"01_small.kept-1.ipynb", "01_mine.png"}
    assert "My note" in (folder / "01_small.kept-1.ipynb").read_text()


def test_a_parameter_may_be_an_expression_of_others(project):
    script = project / "notebooks/01_small.py"
    cell = "seed = 0\nknots = [n // 3, 42]\nends = [t + 1 for t in knots]"
    text = SCRIPT.replace("seed = 0", cell)
    script.write_text(text.replace('"the end"', "knots, ends"))
    for settings, expected in (
        ({}, "[1, 42] [2, 43]"),
        ({"n": 30}, "[10, 42] [11, 43]"),
        ({"n": 30, "knots": [5]}, "[5] [6]"),
    ):
        assert execute(script, settings).cells[-1].outputs[0].text == (
            expected + "\n"
        )
    script.write_text(SCRIPT.replace("seed = 0", "seed = np.pi"))
    run = make("rerun", "NB=01", "SET=n=4", folder=project)
    assert "nothing from another cell" in run.stderr.splitlines()[0]


KNOWN = {"n": 60, "u": 3.0, "knots": [20], "y": "", "lam": None, "seed": 0}


@pytest.mark.parametrize(
    "setting, value",
    [
        ("n=1e2", 100),
        ("u=2", 2.0),
        ("knots=(1e1,30)", [10, 30]),
        ("y=2020", "2020"),
        ("y='flow'", "flow"),
        ("y=+--", "+--"),
        ("lam=0.5", 0.5),
        ("seed=None", None),
    ],
)
def test_a_value_takes_the_type_of_its_default(setting, value):
    (found,) = parse([setting], KNOWN, "a.py").values()
    assert repr(found) == repr(value)


@pytest.mark.parametrize(
    "settings, message",
    [
        ("n=1.5", "n must be a whole number, like its default 60, not '1.5'"),
        ("n=1e999", "whole number"),
        ("n=True", "whole number"),
        ("n=None", "whole number"),
        ("n=", "whole number"),
        ("u=e", "must be a number"),
        ("knots=20", "must be a list, like its default .20."),
        ("knots=[1.5]", "must be a list"),
        ("n=1 n=2", "set twice"),
        ("n 80", "key=value"),
        ("N=80", "no parameter 'N'"),
    ],
)
def test_a_value_of_another_type_is_refused(settings, message):
    with pytest.raises(NotebookError, match=message):
        parse(settings.split(), KNOWN, "a.py")


def shown_commands():
    """Each use of make with options, in the help, the docs or a chapter."""
    pages = [
        ROOT / "README.md",
        *ROOT.glob("docs/*.md"),
        *scripts(),
    ]
    text = "\n".join(page.read_text() for page in pages)
    shell = "".join(re.findall(r"(?s)```sh\n(.*?)```", text))
    found = re.findall(r"(?m)^make ([^#\n]+)", shell)
    found += re.findall(r"`make ([^`\n]+)`", text)
    helped = re.findall(
        r"(?m)^(\w+) .*: ([A-Z]+=[^(\n]+)", make("help").stdout
    )
    assert len(helped) == 2
    commands = {each.strip() for each in found + [*map(" ".join, helped)]}
    return sorted(commands)


@pytest.mark.parametrize("command", shown_commands())
def test_each_command_that_is_shown(command, project):
    target, *options = shlex.split(command)
    refreshes = [f"refresh-{script.stem}" for script in scripts()]
    assert target in record.commands()["make"] + refreshes
    copy_rules(project, chapters())
    (project / "notebooks/my fit.py").write_text(SCRIPT)
    for script in scripts():
        (project / "notebooks" / script.name).symlink_to(script)
    if not options or target not in ("rerun", "fit"):
        # These take minutes or hours, or are running now. Check their plans.
        run = make("-n", target, *options, folder=project)
        for name, settings in re.findall(r"rerun (\d+) (.*) --", run.stdout):
            known = defaults(jupytext.read(find(name)))
            assert set(re.findall(r"(\w+)=", settings)) <= set(known)
    else:
        years, flow = pk.datasets.nile()
        table = pd.DataFrame({"day": years, "level (m)": flow})
        for name in ("file.csv", "river levels.csv"):
            table.to_csv(project / name, index=False)
        run = make(target, *options, folder=project)
        assert "wrote" in run.stdout, run.stderr
    assert run.returncode == 0, run.stderr


def test_the_explorer_needs_three_knots():
    settings = {"knots": [100, 200], "signs": "+-"}
    with pytest.raises(NotebookError, match="needs three knots"):
        execute(find("12"), settings)
