"""The other losses, by Newton's method: each step is a weighted trend filter.

A step's solution has curvature * (aim - f) = D'u, with u certified. So f is
the exact minimiser for data that differ a little from y, and the steps end
once that difference is negligible. docs/losses.md has more.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from .._support.messages import Advice, Message, Name
from . import count_steps, huber_steps
from .audit import Audit, adjoint
from .design import Design
from .gaussian import Purpose, is_well_scaled
from .kernels.tolerances import CAREFUL
from .losses import Counting, Huber
from .solution import Array, Solution, SolverError
from .step import GOAL, REACH, Care, Descent, Step

MAX_STEPS = 500  # ten are usual, and thirty with long runs of zeros
ROUGH = 1e-5  # the error of a draft, as a change of y: far below any noise
NEAR = 0.01  # from this error on, whole steps are safe and knots move little
WIDE = 10  # a range of the log variance at which D'u is checked literally


def require_minimiser(design: Design, k: int) -> None:
    if not design.is_separable(k):
        return
    cause = (
        f"the data are separable: a polynomial of degree {k - 1} can send the "
        "link to infinity wherever y is at its limit. Try a smaller k"
    )
    if not np.ptp(design.y):
        cause = f"every y is {design.y[0]:g}"
    raise ValueError(f"there is no minimiser, since {cause}")


class Newton:
    """A ``Solver`` for Σ w ℓ(y, f) + mu ‖D f‖₁. Its ``fitted`` is the link."""

    def __init__(self, design: Design, k: int, purpose: Purpose) -> None:
        self.design, self.k, self.draft = design, k, purpose.draft
        # A step's own weights may be tiny, but only where they do not matter.
        self.purpose = purpose._replace(
            well_scaled=is_well_scaled(design.x, design.w)
        )
        require_minimiser(design, k)

    def path(self, mus: Array) -> Iterator[tuple[int, Solution]]:
        solution = None
        for i in np.argsort(mus)[::-1]:
            solution = self.solve(mus[i], solution)
            yield int(i), solution

    def solve(self, mu: float, start: Solution | None = None) -> Solution:
        design = self.design
        if mu == 0 and np.isin(design.y, design.loss.limits).any():
            raise ValueError(
                Message(
                    "there is no minimiser at ",
                    Name("lam"),
                    " = 0, since the link is infinite where y is at its "
                    "limit: ",
                    Advice("give lam > 0", "set LAM= to a positive number"),
                )
            )
        step = Step(design, self.k, mu, self.purpose)
        step.knots = start.knots if start else None
        with np.errstate(over="ignore"):
            solution = self._converge(self._descent(step, start), step)
            if not self.draft:
                self._audit(solution, mu)
        return solution

    def _descent(self, step: Step, start: Solution | None) -> Descent:
        loss = self.design.loss
        if isinstance(loss, Huber):
            return huber_steps.descend(self.design, step, start)
        if isinstance(loss, Counting):
            return count_steps.descend(self.design, step, start)
        raise NotImplementedError(f"the {loss.name} loss has no steps")

    def _converge(self, descent: Descent, step: Step) -> Solution:
        goal = ROUGH if self.draft else GOAL
        for new, error in islice(descent, MAX_STEPS):
            step.near, worst = error < NEAR, error
            if error > goal:
                continue
            worst = max(error, new.violation, self._imbalance(new, step.mu))
            if worst <= 2 * goal:
                return replace(new, violation=worst)
            if step.care == Care.DECIMAL:
                break
            step.care = Care(step.care + 1)  # the flaw is the solver's
        raise SolverError(
            "no certified fit: Newton's method left the optimality conditions "
            f"failing by {worst:.1e} of the size of y"
        )

    def _imbalance(self, solution: Solution, mu: float) -> float:
        """How far D'u is from w (y - mean), beyond the rounding of u.

        The solver vouches for that only relative to the largest link and
        weight, which says little once a run of zeros has sunk them.
        """
        design, f, u = self.design, solution.fitted, solution.dual
        if self.draft or np.ptp(np.log(design.loss.slope(f) + 1e-300)) < WIDE:
            return 0.0
        x, w = design.points, design.weights
        # Where u grazes its bound, the solver clips it by up to ``slack``.
        clipped = np.abs(u) >= (1 - 1e-12) * mu
        clipped[solution.knots.rows] = False
        doubt = np.where(clipped, CAREFUL.slack, 1e-12) * np.abs(u).max()
        rounding = adjoint(doubt, self.k, x, +1)
        miss = adjoint(u, self.k, x) - w * design.loss.score(design.y, f)
        return float(np.max((np.abs(miss) - rounding) / w) / design.y.max())

    def _audit(self, solution: Solution, mu: float) -> None:
        design, f = self.design, solution.fitted
        y, w, point = design.rows
        scores = design.total(w * design.loss.score(y, f[point]))
        scores /= design.weights
        # A step's errors are relative to its aim, and so to the link.
        variance = max(design.loss.slope(f).max(), 1)
        size = variance * (REACH * design.unit + np.abs(f).max())
        audit = Audit(
            solution, lambda at: scores[at].copy(), design.x, design.w, size
        )
        audit.require_optimal(np.array([mu]))
