"""What each release promised: its interface, results and stored objects."""

import importlib
import io
import json
import pickle
import re
import subprocess
import sys
from operator import attrgetter

import numpy as np
import pytest

import paperkit as pk
from tests.released import record

VERSIONS = {
    "4383ffe": "0.1.0",
    "3af8cb7": "0.1.0",
    "fb48ae9": "0.1.0",
    "6c02e38": "0.1.0",
    "effd5c1": "0.1.0",
    "f1d8952": "0.2.0",
}
RELEASES = list(VERSIONS)
LATER = RELEASES[1:]  # the first recorded only its fits and its interface
CALLS = record.calls() | record.later_calls()


def stored(release, name):
    return pickle.loads((record.FOLDER / release / name).read_bytes())


def listed(release, name):
    return json.loads((record.FOLDER / release / name).read_text())


FITS = {
    f"{release} {name}": (name, *pair)
    for release in RELEASES
    for name, pair in stored(release, "fits.pickle").items()
}
OTHERS = {
    f"{release} {name}": (name, *pair)
    for release in LATER
    for name, pair in stored(release, "others.pickle").items()
}


def assert_same(seen, expected, rel=1e-8):
    for name, value in expected.items():
        kind = np.asarray(value).dtype
        if kind.kind == "f":
            close = pytest.approx(value, rel=rel, abs=1e-12, nan_ok=True)
            assert seen[name] == close, name
        else:
            assert np.array_equal(seen[name], value), name
        assert np.asarray(seen[name]).dtype == kind, name


@pytest.mark.parametrize("case", FITS)
def test_fits(case):
    name, _, expected = FITS[case]
    call, points = CALLS[name]
    assert_same(record.observe(call(), points), expected)


@pytest.mark.parametrize("case", FITS)
def test_stored_fits_open_whole(case):
    name, fit, expected = FITS[case]
    for copy in (fit, pickle.loads(pickle.dumps(fit))):
        assert_same(record.observe(copy, CALLS[name][1]), expected)
    assert not np.shares_memory(fit.fitted, fit._spline.solution.fitted)
    assert "certified optimal" in repr(fit) and fit.plot().lines
    lower, upper = fit.band(0.8, draws=10)
    assert (lower < upper).all()
    if fit.selection:
        assert expected["rule"] in repr(fit.selection)
        assert fit.selection.plot().lines


@pytest.mark.parametrize("case", OTHERS)
def test_other_results_and_their_pickles(case):
    name, result, expected = OTHERS[case]
    fresh = record.other_calls()[name]()
    assert type(result) is type(fresh) and repr(result)
    assert_same(record.attributes(result), expected)
    # The releases fitted this ring to five digits, and now the fit is exact.
    rel = 1e-5 if name == "AnalysisFit" else 1e-8
    assert_same(record.attributes(fresh), expected, rel)
    if hasattr(result, "plot"):
        assert result.plot().lines
        # A caution quotes today's estimate of the noise.
        then, now = (repr(r).partition("Caution")[:2] for r in (result, fresh))
        assert then == now


NOW_OPTIONAL = {("pk.oracle_bound", "k"): "k=None"}


@pytest.mark.parametrize("release", RELEASES)
def test_interface_only_grows(release):
    now = record.interface() | record.methods()
    for name, members in listed(release, "interface.json").items():
        if name.split(".")[-1][0].isupper():
            assert set(members) <= set(now[name]), name
        else:
            added = now[name][len(members) :]
            expected = [NOW_OPTIONAL.get((name, old), old) for old in members]
            assert now[name][: len(members)] == expected, name
            assert all("=" in parameter for parameter in added), name


@pytest.mark.parametrize("release", LATER)
def test_import_paths(release):
    for path, names in listed(release, "paths.json").items():
        module = importlib.import_module(path)
        assert attrgetter(path.removeprefix("paperkit."))(pk) is module
        for name in names:
            assert getattr(module, name) is getattr(pk, name), (path, name)


@pytest.mark.parametrize("release", LATER)
def test_make_targets_and_notebook_parameters(release):
    now = record.commands()
    for name, members in listed(release, "commands.json").items():
        assert set(members) <= set(now[name]), name


def test_the_version_is_new_and_every_citation_has_it():
    assert pk.__version__ not in VERSIONS.values()
    for name in ("CITATION.cff", "README.md"):
        text = (record.ROOT / name).read_text()
        cited = re.findall(r"(?i)(?<!cff-)version\W+(\d+\.\d+\.\d+)", text)
        assert set(cited) == {pk.__version__}, name


def test_the_old_forms_of_import():
    code = """
from paperkit.selection import *
from paperkit.filtering import trend_filter, tune as same
import paperkit.fit, paperkit.breaks, pickle, sys
assert tune is same and paperkit.fit.Fit is paperkit.Fit
assert "pandas" not in sys.modules
assert pickle.loads(b"cpaperkit._solver.certify\\nSolverError\\n.")
assert pickle.loads(b"cpaperkit._files.table\\nFileError\\n.")
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_script_can_send_its_functions_to_other_processes():
    code = """
import joblib, paperkit as pk
def rule():
    return pk.trend_filter([1, 3, 2, 5, 4, 6], 1).selection.rule
assert joblib.Parallel(2)([joblib.delayed(rule)()]) == [rule()]
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("name", [*CALLS, "Breaks", "GeneralActiveSet"])
def test_a_new_pickle_names_only_public_classes(name):
    named = []

    class Watchful(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("paperkit"):
                named.append(name)
            return super().find_class(module, name)

    result = (record.other_calls().get(name) or CALLS[name][0])()
    copy = Watchful(io.BytesIO(pickle.dumps(result))).load()
    assert named and set(named) <= set(pk.__all__)
    assert getattr(copy, "cautions", ()) == getattr(result, "cautions", ())
    if name in CALLS:
        points = CALLS[name][1]
        assert_same(
            record.observe(copy, points), record.observe(result, points)
        )


def test_a_pickle_of_a_later_format_is_refused():
    fit = pk.trend_filter([0, 1, 3], 1, 0.1)
    with pytest.raises(ValueError, match="later paperkit"):
        fit.__setstate__(fit.__getstate__() | {"format": 99})


@pytest.mark.parametrize("release", LATER)
def test_a_stored_selection_keeps_its_remarks(release):
    def remarks(text):
        _, *found = re.split(r"\n(?:Note|Overruled|Caution): ", text)
        return [remark.split() for remark in found]

    for selection, printed in stored(release, "remarks.pickle"):
        assert remarks(repr(selection)) == remarks(printed) != []
