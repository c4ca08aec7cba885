"""Every tolerance of the solver, with its reason.

The data are scaled to a size near 1, and float64 rounds at 1e-16 of that.
"""

from decimal import Decimal
from typing import NamedTuple

from .compiled import Number

# What a certified fit promises. It leaves a factor of 50 to the 1e-9 std(y)
# that the tests ask for, since the range of y can far exceed its spread.
MAX_ERROR = 2e-11
# What a draft promises: a fit that is only scored, or improved on.
DRAFT_ERROR = 1e-6
# Where gaps or weights differ by more than this factor, the grid is *rough*.
WELL_SCALED_RATIO = 50
# On a rough grid the estimate of rounding can be this many times too small.
ROUGH_MARGIN = 100
# Refinement squares the relative error, so once a correction is within this
# many times the noise, what it leaves is far below the noise.
LAST_CORRECTION = 100
# A search takes tens to hundreds of passes. Thousands mean a cycle.
MAX_PASSES = 10_000
# Gaps and weights 1e6 apart cost up to 40 digits at k = 6.
DIGITS = 60
NEVER = 1e300
# Between whole passes, knots only move a few rows or are dropped. So on long
# segments it is faster to look for violations only this many rows from a knot,
# plus a sixteenth of the way to the middle.
HORIZON = 12


class Tolerances(NamedTuple):
    scale: Number  # the size of the data; 0 to use the size of the fit
    rounding: Number  # relative error of a short computation
    noise: Number  # relative error of a fit that is good enough
    slack: Number  # excess over a bound, relative to it, that is never noise
    exact: Number  # a relative residual below this counts as interpolation
    doubt: Number  # a row passes only if it would with the fit this far off
    refinements: int  # how often to solve again from the residuals
    horizon: int  # HORIZON, or 0 to look at every row

    def in_decimal(self) -> "Tolerances":
        exact = self._replace(rounding=10.0 ** (20 - DIGITS), doubt=0)
        sizes = ("scale", "rounding", "noise", "slack", "exact", "doubt")
        decimals: dict = {
            name: Decimal(getattr(exact, name)) for name in sizes
        }
        return exact._replace(**decimals)


CAREFUL = Tolerances(
    scale=1.0,
    rounding=1e-15,  # a few units in the last place
    noise=1e-13,  # well above rounding, and well below MAX_ERROR
    slack=1e-10,  # a bound this far exceeded moves a long piece visibly
    exact=1e-10,  # below the accuracy that the tests ask for
    doubt=0.0,
    refinements=3,  # one nearly always does
    horizon=HORIZON,
)
# To get near the optimum from the moments alone, which lose two digits.
QUICK = CAREFUL._replace(
    rounding=1e-13, noise=1e-11, slack=NEVER, refinements=0
)
# On a rough grid a light or crowded point can hide behind heavy or distant
# ones, so a violation that looks small in the units of y may not be.
WARY = CAREFUL._replace(slack=1e-13, exact=0.0, doubt=1e-15)
# When the knots only chase rounding errors. The noise is MAX_ERROR / 10.
LENIENT = CAREFUL._replace(rounding=4e-15, noise=2e-12)
# A draft that cycles even so ignores all that is 100 times below DRAFT_ERROR.
DRAFT_NOISES = CAREFUL.noise, 1e-8
