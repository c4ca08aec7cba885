"""The minimiser of a penalised loss, checked (Sections 1 and 2).

gaussian        the trend filter, by a search for its knots
newton          the same under another loss (Section 4)
general         any penalty matrix: ``graph`` by cuts, or else ``primal_dual``
kernels         the compiled part

docs/algorithm.md describes the methods.
"""

from .gaussian import Solver
from .solution import Knots, Solution, SolverError

__all__ = ["Knots", "Solution", "Solver", "SolverError"]
