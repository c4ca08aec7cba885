"""Scripts, stored notebooks, nbval, and the make targets around them."""

import ast
import re
import shlex
import subprocess
import sys

import nbformat
import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng as R

import paperkit as pk
from tests.tools.project import HEADER, make
from tools.execution import execute
from tools.layout import ROOT, NotebookError, scripts
from tools.parameters import defaults
from tools.validate import NBVAL, faults

SCRIPTS = scripts()


@pytest.fixture
def script(tmp_path):
    path = tmp_path / "small.py"
    path.write_text(
        f'{HEADER}\n\n# %% tags=["parameters"]\nn = 3\n\n# %%\n'
        "from paperkit.plotting import panels, show\n"
        "figure, (ax,) = panels('A title')\nax.plot(range(n))\n"
        "show(figure, 'line')\nprint(12 // n)\n"
    )
    return path


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.stem)
def test_stored_notebook_matches_its_script(path):
    stored = nbformat.read(path.with_suffix(".ipynb"), 4)
    assert not faults(path)
    assert defaults(stored)
    code = [cell for cell in stored.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert outputs and all(o.get("name") != "stderr" for o in outputs)


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.stem)
def test_every_assertion_says_what_failed(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Assert):
            assert isinstance(node.msg, ast.JoinedStr), f"line {node.lineno}"


def test_nbval_fails_when_a_result_changes(script):
    def nbval(notebook):
        nbformat.write(notebook, script.with_suffix(".ipynb"))
        command = ["pytest", *NBVAL.split(), script.with_suffix(".ipynb")]
        return subprocess.run(
            [sys.executable, "-m", *command],
            cwd=ROOT,
            capture_output=True,
        ).returncode

    notebook = execute(script, {})
    assert nbval(notebook) == 0
    notebook.cells[0].source = "n = 4"
    assert nbval(notebook) == 1


def test_a_rerun_is_byte_identical(script, tmp_path):
    def run():
        notebook = nbformat.writes(execute(script, {}, tmp_path))
        files = [tmp_path / "line.png", tmp_path / "line.pdf"]
        return notebook, *(file.read_bytes() for file in files)

    assert run() == run()


def test_errors_name_the_notebook_and_the_cell(script):
    with pytest.raises(NotebookError, match="no parameter 'm'"):
        execute(script, {"m": 1})
    with pytest.raises(
        NotebookError, match=r"small.py, .*\[3\].*12 // n.*Zero"
    ):
        execute(script, {"n": 0})


def test_make_fit_keeps_odd_names_as_text(tmp_path):
    years, flow = pk.datasets.nile()
    name = """=it's "$(flow)" `a`; $x^$"""
    data, out = tmp_path / f"{name}.csv", tmp_path / "my $results"
    frame = pd.DataFrame({"2020": 0, "the year": years, name: flow})
    frame.to_csv(data, sep=";", encoding="utf-16", index=False)
    run = make(
        "fit",
        f"DATA={data}",
        "X=the year",
        f"Y={name}",
        "K=1",
        "LAM=10",
        f"OUT={out}",
    )
    assert run.returncode == 0, run.stderr
    expected = pk.trend_filter(flow, 1, 10).fitted
    assert np.allclose(pd.read_csv(out / "fitted.csv")["fitted"], expected)
    assert "equally spaced" in (out / "report.html").read_text()
    assert (out / "fit.png").stat().st_size > 0
    columns = {
        name: list(pd.read_csv(out / f"{name}.csv"))
        for name in ("fitted", "band", "knots", "segments")
    }
    assert columns == {
        "fitted": ["x", "y", "fitted"],
        "band": ["x", "lower", "upper"],
        "knots": ["x", "jump"],
        "segments": ["start", "end", "size", "level"],
    }
    for report in ("report.html", "report.ipynb"):
        text = (out / report).read_text()
        without_images = re.sub(r"iVBOR[\w+/=]+", "", text)
        assert not re.search(r"CO₂|co2\.|Mauna|GDP", without_images)


def test_make_fit_with_weights_a_loss_and_a_count(tmp_path):
    data = ROOT / "notebooks/data/news.csv"
    table = pd.read_csv(data).eval("share = daily / asked")
    table.to_csv(data := tmp_path / "news.csv", index=False)
    data.write_text(data.read_text() + "Total,944,288,#DIV/0!\n")
    options = ["X=age", "Y=share", "W=asked", "LOSS=logistic"]
    options += ["BREAKS=2", "LAM=0.5"]
    run = make("fit", f"DATA={data}", f"OUT={tmp_path}", *options)
    assert "Skipped 'Total'" in run.stdout and "2 breaks" in run.stdout
    expected = pk.trend_filter(
        table.share, 2, 0.5, table.age, table.asked, loss="logistic"
    )
    assert np.allclose(
        pd.read_csv(tmp_path / "fitted.csv").fitted, expected.fitted
    )
    assert len(pd.read_csv(tmp_path / "segments.csv")) == 3


def test_make_fit_writes_the_fit_without_the_breaks(tmp_path):
    data = tmp_path / "table.csv"
    data.write_text("t,x\n" + "".join(f"{t},{t % 5}\n" for t in range(12)))
    run = make("fit", f"DATA={data}", f"OUT={tmp_path}", "BREAKS=50")
    assert run.returncode == 0, run.stderr
    assert run.stdout.startswith("The data are 12 values of x, with t from 0")
    assert "The change points are missing: BREAKS must be" in run.stdout
    assert len(pd.read_csv(tmp_path / "fitted.csv")) == 12
    assert pd.read_csv(tmp_path / "segments.csv").empty
    assert "$" not in (tmp_path / "report.html").read_text()


def test_make_fit_names_a_fill_value(tmp_path):
    data = tmp_path / "table.csv"
    data.write_text("y\n" + "3\n5\n4\n" * 5 + "9.97e36\n" * 8 + "2\n")
    run = make("fit", f"DATA={data}", f"OUT={tmp_path}")
    assert "fill value for missing data: write NA" in run.stderr


def test_a_report_on_a_phone_and_the_command_in_its_caution(tmp_path, browser):
    days = np.arange(140)
    visits = 50 + days / 6 - 25 * (days % 7 > 4) + R(0).normal(size=140)
    dates = pd.date_range("2024-09-01", periods=140)
    table = pd.DataFrame({"date": dates, "visits_of_all_the_pages": visits})
    (tmp_path / "lam").mkdir()
    table.to_csv(data := tmp_path / "lam/my visits.csv", index=False)
    first = make("fit", f"DATA={data}", f"OUT={tmp_path}", "BREAKS=2")
    assert "cycle of about 7 days" in first.stdout

    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.goto((tmp_path / "report.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    title = "The trend of visits_of_all_the_pages in my visits.csv"
    assert page.title() == title and page.locator("table").count()
    command = page.locator("blockquote code").first.inner_text()
    page.close()

    before = pd.read_csv(tmp_path / "fitted.csv").fitted
    second = make(*shlex.split(command)[1:])
    assert second.returncode == 0 and "2 breaks" in second.stdout
    after = pd.read_csv(tmp_path / "fitted.csv").fitted
    assert after.diff().std() < before.diff().std() / 10


def test_make_fit_per_exposure(tmp_path):
    rng = np.random.default_rng(0)
    people = rng.integers(100, 5000, 80)
    people[3] = 0
    cases = rng.poisson(0.01 * people)
    table = pd.DataFrame({"cases": cases, "people": people})
    table.to_csv(data := tmp_path / "cases.csv", index=False)
    options = ["PER=people", "LOSS=poisson", "K=1"]
    run = make("fit", f"DATA={data}", f"OUT={tmp_path}", *options)
    assert "'cases / people'" in run.stdout, run.stderr
    assert "No breaks" in run.stdout and "Caution" not in run.stdout
    result = pd.read_csv(tmp_path / "fitted.csv")
    assert np.allclose(result.y, table.cases / people, equal_nan=True)
    assert np.allclose(result.fitted, cases.sum() / people.sum(), rtol=0.05)
    band = pd.read_csv(tmp_path / "band.csv")
    assert result.fitted.between(band.lower, band.upper, "neither").all()


@pytest.mark.parametrize(
    "content, options, message",
    [
        ("d,y\n1/2/2020,1\n1/3/2020,2\n", [], "DATES=dmy"),
        ("x,y\n1,1\n2,2\n", ["K=9"], "K must be 1 to 6"),
        ("x,y\n1,1\n2,2\n", ["BREAKS=-1"], "BREAKS must be"),
        ("x,y\n1,1\n2,2\n", ["K=3"], "more than k = 3"),
        (
            "Cases\n\nday,y\n2020-03-01,4\n2020-03-02,-3\n",
            ["LOSS=poisson"],
            "-3 on line 5 (day = 2020-03-02) is a negative count. If it",
        ),
        ("x,y\n1,1\n2,3\n", ["LOSS=logistic"], "3 on line 3 (x = 2) is more"),
        ("y,n\n1,2\n2,0\n", ["PER=n"], "cannot be divided by 'n' = 0"),
        ("y,n\n1,2\n2,3\n", ["PER=m"], "PER='m' is not one of"),
        ("y,n\n1,2\n2,3\n", ["PER=n", "W=n"], "not both"),
    ],
)
def test_make_fit_fails_in_one_line(tmp_path, content, options, message):
    data = tmp_path / "data.csv"
    data.write_text(content)
    run = make("fit", f"DATA={data}", f"OUT={tmp_path / 'out'}", *options)
    lines = [line for line in run.stderr.splitlines() if "***" not in line]
    assert run.returncode and len(lines) == 1 and message in lines[0]
