"""Knots and losses in, a certified solution out. See docs/algorithm.md."""

from .gaussian import Solver
from .solution import Knots, Solution, SolverError

__all__ = ["Knots", "Solution", "Solver", "SolverError"]
