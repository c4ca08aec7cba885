"""What earlier releases left with users: import paths, and pickles."""

import importlib
import re
import sys
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from ._support.messages import Message, cause_of

# Of a pickle. Formats 1 to 4 had no number, and named private classes.
FORMAT = 7

# Each released module that has lost names, and the modules that hold them now.
MOVED = {
    "account": [],
    "active_set": ["dictionary.active_set"],
    "analysis": ["dictionary.general_set"],
    "bounds": ["bounds.theorems", "bounds.thresholds"],
    "breaks": ["fitting.breaks"],
    "certificates": ["certificates.interpolating"],
    "dictionary": ["dictionary.columns", "dictionary.thresholds"],
    "files": ["fitting.files"],
    "files.reading": ["fitting.files.reading"],
    "files.text": ["fitting.files.text"],
    "filtering": ["fitting.estimators"],
    "fit": ["fitting.fit"],
    "fitting.axis": ["fitting.observations.axis"],
    "fitting.series": ["fitting.observations.series"],
    "general_set": ["dictionary.general_set"],
    "graphs": ["operators.graphs"],
    "inverses": ["dictionary.inverses"],
    "jumps": ["dictionary.jumps"],
    "knot_search": ["bounds.supplement.knot_search"],
    "log_free": ["bounds.supplement.log_free"],
    "mock_search": ["bounds.supplement.mock_search"],
    "mock_vectors": ["bounds.supplement.mock_vectors"],
    "operators": ["operators.differences"],
    "oracle": ["bounds.supplement.oracle"],
    "profiles": ["certificates.profiles"],
    "row_space": ["dictionary.row_space"],
    "selection": ["fitting.selection", "fitting.estimators"],
    "sparsity": ["certificates.sparsity"],
    "summary": ["fitting.summary"],
    "terms": ["bounds.bound"],
    "thresholds": ["dictionary.thresholds", "bounds.thresholds"],
    "worst_case": ["bounds.supplement.worst_case"],
    "_axis": ["fitting.observations.axis"],
    "_files": ["fitting.files.reading"],
    "_files.series": ["fitting.files.reading"],
    "_files.table": ["fitting.files.text"],
    "_losses": ["solver.losses"],
    "_series": ["fitting.observations.series"],
    "_solver": ["solver"],
    "_solver.certify": ["solver.solution"],
    "_solver.search": ["solver.solution"],
}


class Gone(ModuleType):
    """A module that has no file any more."""

    def __reduce__(self) -> tuple:
        """joblib and Dask send along the submodules that a function names."""
        return importlib.import_module, (self.__name__,)


def restore_paths() -> None:
    for old in MOVED:
        path = f"paperkit.{old}"
        parent, _, child = path.rpartition(".")
        module = sys.modules.setdefault(path, Gone(path))
        setattr(sys.modules[parent], child, module)
        vars(module)["__getattr__"] = partial(_moved_name, old)


def _moved_name(old: str, name: str) -> Any:
    """It imports on request, so pandas stays out of ``import paperkit``."""
    path = f"paperkit.{old}"
    if name == "__all__":
        public = sys.modules["paperkit"].__all__
        return [each for each in public if hasattr(sys.modules[path], each)]
    if not name.startswith("__"):
        for home in MOVED[old]:
            module = importlib.import_module(f"paperkit.{home}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {path!r} has no attribute {name!r}")


class Stored:
    """A result that is pickled as plain data, with a format number."""

    # A class with private parts replaces these two.
    _taken_apart: Any = staticmethod(dict)
    _put_together: Any = staticmethod(dict)

    def __getstate__(self) -> dict:
        state = self._taken_apart(vars(self)) | {"format": FORMAT}
        if "_cautions" in state:
            state["causes"] = [*map(cause_of, state["_cautions"])]
        return state

    def __setstate__(self, state: dict) -> None:
        state, name = dict(state), type(self).__name__
        number = state.pop("format", 0)
        if number > FORMAT:
            raise ValueError(f"this {name} was stored by a later paperkit")
        if not number:
            state = self._taken_apart(state)
            UPGRADES[name](state)
        if number < 6 and name == "GeneralActiveSet":
            state["mock_vectors"] = np.empty((state["n"], 0))
        if "causes" in state:
            pairs = zip(state["_cautions"], state.pop("causes"), strict=True)
            state["_cautions"] = tuple(Message(a, cause=b) for a, b in pairs)
        vars(self).update(self._put_together(state))


def _upgrade_fit(state: dict) -> None:
    series = state["_series"]
    if series.pop("dated", False):  # format 1, which counted days from 1970
        series["axis"] = {"kind": "dates"}
    for name in ("fitted", "jumps"):  # formats 1 and 2 shared them
        state[name] = state[name].copy()


def _upgrade_selection(state: dict) -> None:
    """Its remarks were one text, laid out for printing."""
    remarks = state.pop("_remarks", "").replace("\n  ", " ")
    state["_notes"] = tuple(re.findall(r"\n(?:Note|Overruled): (.*)", remarks))
    state["_cautions"] = tuple(re.findall(r"\nCaution: (.*)", remarks))


def _upgrade_breaks(state: dict) -> None:
    state["_cautions"] = tuple(filter(None, state["_cautions"]))  # format 2


def _upgrade_general_set(state: dict) -> None:
    """It held its dictionary, whether that was given or computed."""
    state["_given"] = state.pop("dictionary")
    state["D"].sum_duplicates()
    state["D"].eliminate_zeros()


UPGRADES = {
    "Fit": _upgrade_fit,
    "Selection": _upgrade_selection,
    "Breaks": _upgrade_breaks,
    "GeneralActiveSet": _upgrade_general_set,
}
