"""A series and its fit, on matplotlib's axes."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from ..observations.series import Series
from ..spline import Spline
from .cautions import gaps

# From Okabe and Ito's colour-blind set.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MANY = 5000  # marks, from which a vector file would be slow


def colour_of(k: int) -> str:
    return COLOURS[(k - 1) % len(COLOURS)]


def axes(ax: Any) -> Any:
    """The caller's, or else new ones."""
    return ax or plt.subplots(layout="constrained")[1]


def draw_fit(series: Series, spline: Spline, ax: Any, band: Any = None) -> Any:
    """The data, the fit, and a tick at the bottom for each knot.

    In a long gap the fit is dotted on grey, and has no say in the axis limits.
    """
    picture = Picture(series, spline, axes(ax))
    picture.data()
    picture.line(picture.outside_gaps(picture.values))
    picture.knots()
    if band is not None:
        picture.band(band)
    if len(picture.gaps):
        picture.curve_in_gaps()
    return picture.ax


def draw_trend(series: Series, trend: Spline, ax: Any, label: str) -> None:
    picture = Picture(series, trend, ax)
    picture.colour = "0.1"
    values = picture.outside_gaps(picture.values)
    picture.line(values, linestyle="--", linewidth=1, label=label)
    ax.legend(loc="upper left")


class Picture:
    def __init__(self, series: Series, spline: Spline, ax: Any) -> None:
        self.series, self.spline, self.ax = series, spline, ax
        self.steps = spline.solution.k == 1
        self.colour = colour_of(spline.solution.k)
        self.x, self.gaps = series.places, gaps(series)
        self.many = len(self.x) > MANY

        grid, (starts, stops) = series.design.points, self.gaps.T
        inside = np.linspace(starts, stops, 50).ravel()
        dense = np.linspace(self.x.min(), self.x.max(), 1000)
        points = (
            np.r_[grid, inside] if self.steps else np.r_[self.x, inside, dense]
        )
        self.points = points = np.unique(points)
        self.drawn, self.values = (
            series.axis.drawn(points),
            spline.mean(points),
        )
        opened = np.searchsorted(starts, points)
        self.hidden = opened > np.searchsorted(stops, points, "right")
        self.hidden |= np.isin(points, np.setdiff1d(self.gaps, grid))

    def outside_gaps(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.hidden, np.nan, values)

    def line(self, values: np.ndarray, **style: Any) -> None:
        drawstyle = "steps-mid" if self.steps else "default"
        self.ax.plot(
            self.drawn, values, color=self.colour, drawstyle=drawstyle, **style
        )

    def data(self) -> None:
        kept = self.series.kept
        x, y = self.series.axis.drawn(self.x[kept]), self.series.y[kept]
        self.ax.plot(
            x, y, ".", color="0.7", markersize=2.5, rasterized=self.many
        )

    def knots(self) -> None:
        ticks = self.series.axis.drawn(self.spline.knot_places)
        self.ax.plot(
            ticks,
            np.full(len(ticks), 0.025),
            "|",
            color=self.colour,
            markersize=7,
            transform=self.ax.get_xaxis_transform(),
            rasterized=len(ticks) > MANY,
        )

    def band(self, curves: Any) -> None:
        x, first = np.unique(self.x, return_index=True)
        lower, upper = (
            self.outside_gaps(np.interp(self.points, x, curve[first]))
            for curve in curves
        )
        self.ax.fill_between(
            self.drawn,
            lower,
            upper,
            color=self.colour,
            alpha=0.25,
            linewidth=0,
            step="mid" if self.steps else None,
            rasterized=self.many,
            zorder=2,
        )

    def curve_in_gaps(self) -> None:
        self.ax.set_ylim(self.ax.get_ylim())
        self.line(self.values, linestyle=":", linewidth=1)
        for start, stop in self.series.axis.drawn(self.gaps):
            self.ax.axvspan(start, stop, color="0.93", zorder=0)
