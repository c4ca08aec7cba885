"""Every public name has a complete docstring, and a place in the reference."""

import dataclasses
import inspect
import re

import jupytext
import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import paperkit as pk
from tests.released import record
from tools import api
from tools.layout import ROOT, scripts

NAMES = [name for group in api.GROUPS for name in api.names(group)]
# The summary follows the quotes, and may be all that needs saying.
OPTIONAL = {"GL01", "ES01", "SA01"}
# Only the library constructs its results, so they list Attributes instead.
CONSTRUCTED = ("ActiveSet", "GeneralActiveSet", "Errors", "Slope")


def documented():
    for name in NAMES:
        yield name
        if inspect.isclass(kind := api.member(name)):
            for part, value in vars(kind).items():
                is_public = part[0] != "_" or part == "__call__"
                if is_public and hasattr(value, "__get__"):
                    yield f"{name}.{part}"


def test_the_groups_hold_every_public_name_once():
    public = {re.sub(r"^(pk|paperkit)\.", "", n) for n in record.interface()}
    assert sorted(NAMES) == sorted(public | {"SolverError"})
    assert {*pk.__all__} - {"datasets"} <= {*NAMES}
    page = (ROOT / "docs/api.md").read_text()
    assert page == api.overview(), "run python -m tools.api"


@pytest.mark.parametrize("name", list(documented()))
def test_the_form_of_a_docstring(name):
    report = validate(f"paperkit.{name}")
    ignored = set(OPTIONAL)
    if report["type"] in ("property", "cached_property"):
        ignored |= {"EX01", "SS05", "PR01"}
        # Napoleon would take what precedes a colon for a type.
        assert ":" not in report["docstring"].splitlines()[0]
    elif report["type"] == "type" and not name.endswith(CONSTRUCTED):
        ignored.add("PR01")
        if dataclasses.is_dataclass(kind := api.member(name)):
            listed = NumpyDocString(report["docstring"])["Attributes"]
            fields = [f for f in kind.__dataclass_fields__ if f[0] != "_"]
            names = [item.name for item in listed]
            assert names[: len(fields)] == fields
            assert all(hasattr(kind, each) for each in names[len(fields) :])
    assert not [error for error in report["errors"] if error[0] not in ignored]


def used_in(script):
    cells = jupytext.read(script).cells
    code = "\n".join(c.source for c in cells if c.cell_type == "code")
    helpers = re.findall(r"(?m)(?:^|[ (\[])(\w+)\(", code)
    used = {*re.findall(r"\bpk\.((?:datasets\.)?\w+)", code)}
    used |= {f"simulation.{name}" for name in helpers}
    return [name for name in NAMES if name in used]


@pytest.mark.parametrize("script", scripts(), ids=lambda path: path.stem)
def test_a_chapter_links_to_the_functions_that_it_uses(script):
    links = re.findall(
        r"\[`(\S+)`\]\(\S+api.md#([\w-]+)\)", script.read_text()
    )
    assert {*used_in(script)} <= {name for name, _ in links} and links
    for name, anchor in links:
        assert name in api.names(anchor.capitalize().replace("-", " "))
