"""The one way from a design to its solver."""

from .design import Design
from .gaussian import SINGLE, Purpose, Solver
from .huge import LeastSquares
from .newton import Newton


def solver_for(
    design: Design, k: int, purpose: Purpose = SINGLE
) -> Solver | Newton:
    """Either has ``solve(mu)`` and ``path(mus)``, where mu is n lam."""
    if design.loss.is_squares:
        return LeastSquares(design.y, k, design.x, design.w, purpose)
    return Newton(design, k, purpose)
