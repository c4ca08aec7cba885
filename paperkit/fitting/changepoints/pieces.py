"""The best spline on given knots, with no penalty."""

import numpy as np

from ...solver.design import Design
from ...solver.gaussian import Purpose, Solver, is_well_scaled
from ...solver.medians import running_median
from ...solver.solution import Solution, SolverError

Positions = list[int]
MAX_STEPS = 1000
PLAIN_STEPS = 50  # within which a sinking link settles, unless it is held back
LIGHTEST = 1e-12  # weight, relative to the heaviest, where the mean is about 0


def least_squares(
    design: Design, k: int, rows: Positions, purpose: Purpose
) -> Solution:
    solver = Solver(design.y, k, design.x, design.w, purpose)
    return solver.solve_free_at(np.array(rows, np.int64))


def least_loss(
    design: Design, k: int, rows: Positions, purpose: Purpose
) -> Solution:
    """By reweighted least squares.

    The link of a piece of zeros sinks for ever, so only the loss settles.
    """
    if design.loss.is_squares:
        return least_squares(design, k, rows, purpose)
    purpose = purpose._replace(well_scaled=is_well_scaled(design.x, design.w))
    tolerance = 1e-6 if purpose.draft else 1e-13
    link = _start(design)
    noise = design.weights.mean() * design.loss.variance(design.y.mean())
    # Below this, the lightest weights would let a sinking link only creep.
    deviance, floor = np.inf, LIGHTEST * noise * design.size
    for step in range(MAX_STEPS):
        solution = least_squares(linearised(design, link), k, rows, purpose)
        move = solution.fitted - link
        new = design.deviance(solution.fitted, design.unit)
        if abs(deviance - new) <= tolerance * (new + noise) + floor:
            return solution
        while new > deviance and np.any(link + move != link):
            move /= 2
            new = design.deviance(link + move, design.unit)
        if new >= deviance:  # what is left to gain is rounding
            return solution
        # The least weights hold back a long piece that turns about one end.
        while step > PLAIN_STEPS:
            further = design.deviance(link + 2 * move, design.unit)
            if not further < new - floor:
                break
            move, new = 2 * move, further
        link, deviance = link + move, new
    raise SolverError("no fit: the pieces did not settle")


def linearised(design: Design, link: np.ndarray) -> Design:
    """The least squares that stand for the loss near this link."""
    (y, w, point), loss = design.rows, design.loss
    weights = design.total(w * loss.curvature(y, link[point]))
    weights = np.maximum(weights, LIGHTEST * weights.max())
    aim = link + design.total(w * loss.score(y, link[point])) / weights
    return Design(aim, design.points, weights)


def _start(design: Design) -> np.ndarray:
    if design.loss.is_count:
        mean = np.average(design.y, weights=design.weights)
        return design.loss.link((design.y + mean) / 2)
    return running_median(design.y)
