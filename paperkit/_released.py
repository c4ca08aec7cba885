"""The import paths of earlier releases, for programs and for pickles."""

import importlib
import sys
from types import ModuleType
from typing import Any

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
