"""What earlier releases left with users: import paths, and pickles."""

import importlib
import re
import sys
from types import ModuleType
from typing import Any

import numpy as np

# Of a pickle. Formats 1 to 4 had no number, and named private classes.
FORMAT = 6

# Each module that has moved, and the modules that hold its names now.
MOVED = {
    "breaks": ["fitting.breaks"],
    "filtering": ["fitting.estimators"],
    "fit": ["fitting.fit"],
    "selection": ["fitting.selection", "fitting.estimators"],
    "fitting.axis": ["fitting.observations.axis"],
    "fitting.series": ["fitting.observations.series"],
    "_axis": ["fitting.observations.axis"],
    "_files": ["files.reading"],
    "_files.series": ["files.reading"],
    "_files.table": ["files.text"],
    "_losses": ["solver.losses"],
    "_series": ["fitting.observations.series"],
    "_solver": ["solver"],
    "_solver.certify": ["solver.solution"],
    "_solver.search": ["solver.solution"],
}
# Each module that remains, and the public names that have left it.
LEFT = {
    "analysis": ["GeneralActiveSet"],
    "bounds": ["lambda_1_1", "lambda_3_4", "largest_interval"],
    "dictionary": ["lambda_0", "lambda_min", "noise_weights"],
}


class Moved(ModuleType):
    """It imports on request, so pandas stays out of ``import paperkit``."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            public = sys.modules["paperkit"].__all__
            return [each for each in public if hasattr(self, each)]
        if not name.startswith("__"):
            for home in MOVED[self.__name__.removeprefix("paperkit.")]:
                module = importlib.import_module(f"paperkit.{home}")
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(
            f"module {self.__name__!r} has no attribute {name!r}"
        )

    def __reduce__(self) -> tuple:
        """joblib and Dask send along the submodules that a function names."""
        return importlib.import_module, (self.__name__,)


def restore_paths() -> None:
    for old in MOVED:
        path = f"paperkit.{old}"
        parent, _, child = path.rpartition(".")
        sys.modules[path] = Moved(path)
        setattr(sys.modules[parent], child, sys.modules[path])
    package = sys.modules["paperkit"]
    for module, names in LEFT.items():
        for name in names:
            setattr(getattr(package, module), name, getattr(package, name))


class Stored:
    """A result that is pickled as plain data, with a format number."""

    # A class with private parts replaces these two.
    _taken_apart: Any = staticmethod(dict)
    _put_together: Any = staticmethod(dict)

    def __getstate__(self) -> dict:
        return self._taken_apart(vars(self)) | {"format": FORMAT}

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
