"""The exact solver. docs/algorithm.md gives its mathematics."""

from .certify import Solution, SolverError
from .search import Knots
from .solve import Solver, is_mild

__all__ = ["Knots", "Solution", "Solver", "SolverError", "is_mild"]
