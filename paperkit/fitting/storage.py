"""A fit's parts as plain data, so that a pickle names no private class."""

from ..solver.design import Design, Rows
from ..solver.losses import LOSSES
from ..solver.solution import Knots, Solution
from .observations.axis import Axis
from .observations.series import Series
from .spline import Spline


def taken_apart(state: dict) -> dict:
    """A fit's attributes, with its series and its spline as dictionaries."""
    series, solution = vars(state["_series"]), state["_spline"].solution
    design = series["design"]
    loss = design.loss.name, vars(design.loss)
    ties = design.ties and tuple(design.ties)
    parts = {"design": vars(design) | {"loss": loss, "ties": ties}}
    parts["axis"] = vars(series.get("axis", Axis()))
    spline = vars(solution) | {"knots": tuple(solution.knots)}
    return state | {"_series": series | parts, "_spline": spline}


def put_together(state: dict) -> dict:
    series, spline = state["_series"], state["_spline"]
    (name, options), ties = (series["design"][a] for a in ("loss", "ties"))
    parts = {"loss": LOSSES[name](**options), "ties": ties and Rows(*ties)}
    design, axis = Design(**series["design"] | parts), Axis(**series["axis"])
    spline = spline | {"knots": Knots(*spline["knots"])}
    spline.pop("size", None)  # only format 5 has it
    solution = Solution(**spline)
    whole = Series(**series | {"design": design, "axis": axis})
    return state | {"_series": whole, "_spline": Spline(design, solution)}
