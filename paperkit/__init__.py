"""Exact trend filtering, and the theory of Ortelli and van de Geer.

The public interface is the names below, and the modules ``datasets``,
``simulation`` and ``plotting``. The last two are imported on request.
"""

from typing import Any

from . import _released, datasets
from .analysis import AnalysisFit, analysis_estimator
from .bounds.bound import Bound
from .bounds.supplement.log_free import log_free_bound
from .bounds.supplement.oracle import oracle_bound
from .bounds.supplement.ridge_search import ridge_bound
from .bounds.supplement.ridge_theorem import RidgeBound
from .bounds.supplement.worst_case import worst_case_error
from .bounds.theorems import (
    adaptive_bound,
    best_bound,
    non_adaptive_bound,
    theorem_1_1,
    theorem_3_4,
)
from .bounds.thresholds import lambda_1_1, lambda_3_4, largest_interval
from .certificates.interpolating import (
    Certificate,
    certificate,
    interpolating_vector,
)
from .certificates.profiles import (
    Profile,
    discrete_matching,
    power_energy,
    profile,
)
from .certificates.sparsity import (
    Interpolation,
    compatibility_constant,
    effective_sparsity,
    optimal_interpolation,
)
from .dictionary.active_set import ActiveSet
from .dictionary.columns import (
    anti_projection,
    column_lengths,
    dictionary_matrix,
    falling_factorial_basis,
    projection,
    pseudo_inverse,
    squared_length_bound,
    squared_length_formula,
)
from .dictionary.general_set import GeneralActiveSet
from .dictionary.thresholds import (
    lambda_0,
    lambda_min,
    noise_weights,
)
from .fitting.breaks import Breaks, find_breaks
from .fitting.estimators import (
    estimate_sigma,
    lambda_max,
    sqrt_trend_filter,
    trend_filter,
    trend_filter_path,
    tune,
)
from .fitting.fit import Fit
from .fitting.selection import Selection
from .operators.differences import difference_operator
from .operators.graphs import grid_edges, incidence_matrix
from .solver import SolverError

__version__ = "0.3.0"

__all__ = [
    "ActiveSet",
    "AnalysisFit",
    "Bound",
    "Breaks",
    "Certificate",
    "Fit",
    "GeneralActiveSet",
    "Interpolation",
    "Profile",
    "RidgeBound",
    "Selection",
    "SolverError",
    "adaptive_bound",
    "analysis_estimator",
    "anti_projection",
    "best_bound",
    "certificate",
    "column_lengths",
    "compatibility_constant",
    "datasets",
    "dictionary_matrix",
    "difference_operator",
    "discrete_matching",
    "effective_sparsity",
    "estimate_sigma",
    "falling_factorial_basis",
    "find_breaks",
    "grid_edges",
    "incidence_matrix",
    "interpolating_vector",
    "lambda_0",
    "lambda_1_1",
    "lambda_3_4",
    "lambda_max",
    "lambda_min",
    "largest_interval",
    "log_free_bound",
    "noise_weights",
    "non_adaptive_bound",
    "optimal_interpolation",
    "oracle_bound",
    "power_energy",
    "profile",
    "projection",
    "pseudo_inverse",
    "read_series",
    "ridge_bound",
    "sqrt_trend_filter",
    "squared_length_bound",
    "squared_length_formula",
    "theorem_1_1",
    "theorem_3_4",
    "trend_filter",
    "trend_filter_path",
    "tune",
    "worst_case_error",
]

_released.restore_paths()


def __getattr__(name: str) -> Any:
    if name == "read_series":  # on request, since pandas is slow to import
        from .fitting.files.reading import read_series

        return read_series
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
