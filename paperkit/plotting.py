"""Figures. Each k has one colour, from Okabe and Ito's colour-blind set."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import ArrayLike

from .active_set import ActiveSet
from .fitting import drawing
from .fitting.fit import Fit
from .fitting.selection import Selection

if TYPE_CHECKING:
    from .simulation import Errors

_STYLE = {
    "font.size": 10,
    "axes.titlesize": 10,
    "figure.titlesize": 11.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.markersize": 4,
    "axes.formatter.useoffset": False,
    "figure.dpi": 110,
}


def colour(k: int) -> str:
    """The colour of order k."""
    return drawing.colour_of(k)


def panels(
    title: str, rows: int = 1, columns: int = 1, **options: Any
) -> tuple[Any, Any]:
    """A page-wide figure in the companion's style, and its axes in a list.

    This sets matplotlib's style. ``options`` go to ``plt.subplots``.
    """
    plt.rcParams.update(_STYLE)  # type: ignore[arg-type]
    options.setdefault("figsize", (7.5, 1.2 + 2.1 * rows))
    figure, axes = plt.subplots(
        rows, columns, layout="constrained", squeeze=False, **options
    )
    figure.suptitle(title)
    return figure, list(axes.flat)


def save(figure: Any, stem: str | Path) -> None:
    """Write stem.png and stem.pdf, with the same bytes on every run."""
    figure.canvas.draw()
    figure.set_layout_engine("none")  # or each save would shift the layout
    for suffix, omitted in (("png", "Software"), ("pdf", "CreationDate")):
        content = io.BytesIO()
        figure.savefig(
            content, format=suffix, dpi=150, metadata={omitted: None}
        )
        Path(f"{stem}.{suffix}").write_bytes(content.getvalue())


def show(figure: Any, name: str) -> None:
    """Show a figure, and save it if PAPERKIT_FIGURES names a folder."""
    if folder := os.environ.get("PAPERKIT_FIGURES"):
        save(figure, Path(folder) / name)
    plt.show()


def table(rows: list[dict[str, Any]], digits: int = 3) -> Any:
    """A DataFrame of rounded text, indexed by its first column."""
    import pandas as pd

    def text(value: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        return f"{float(f'{value:.{digits}g}'):.{max(digits, 5)}g}"

    frame = pd.DataFrame([{a: text(b) for a, b in r.items()} for r in rows])
    frame = frame.set_index(frame.columns[0])
    return frame.rename_axis(index=None, columns=frame.index.name)


def plot_fit(fit: Fit, ax: Any = None, band: Any = False) -> Any:
    """The data, the fit, and a tick at the bottom for each knot.

    In a long gap the fit is dotted on grey, and has no say in the axis limits.
    """
    return fit.plot(ax, band)


def plot_dual(fit: Fit, ax: Any = None) -> Any:
    """The dual vector over n λ. It touches ±1 at the knots."""
    ax = drawing.axes(ax)
    rows = fit.k + 1 + np.arange(len(fit.dual))
    ax.axhspan(-1, 1, color="0.93")
    ax.plot(
        rows, fit.dual / (fit._series.n * fit.lam or 1), color=colour(fit.k)
    )
    ax.plot(fit.knots, fit.signs, "ko")
    ax.set(xlabel="row j", ylabel="dual / nλ")
    return ax


def plot_selection(selection: Selection, ax: Any = None) -> Any:
    """The estimated error against λ, with the choice marked."""
    return selection.plot(ax)


def plot_envelope(  # noqa: PLR0913
    S: ActiveSet,
    w: ArrayLike,
    q: Any,
    optimal: Any,
    ax: Any,
    log_ax: Any = None,
) -> None:
    """The paper's q (None if there is none) and the optimal q, in ±(1 - w).

    ``log_ax`` gets 1 - abs(q) against w, which shows weights too small to see.
    """
    rows, room = np.arange(S.k + 1, S.n + 1), 1 - np.asarray(w)
    ax.fill_between(rows, -room, room, color="0.9", label="±(1 − w)")
    if q is not None:
        ax.plot(rows, q, color=colour(S.k), label="the paper's q")
    ax.plot(rows, optimal, "k--", linewidth=1, label="the optimal q")
    ax.plot(S.knots, S.signs, "ko")
    ax.set_xlabel("row j")
    if log_ax is not None:
        w = np.asarray(w)
        log_ax.loglog(w[w > 0], 1 - abs(q[w > 0]), ".", color=colour(S.k))
        ends = [w[w > 0].min(), 1]
        log_ax.fill_between(ends, ends, 1, color="0.9", zorder=0)
        log_ax.set(xlabel="w", ylabel="1 − |q|", title="1 − |q| stays above w")


def plot_errors(x: ArrayLike, errors: "Errors", ax: Any, **style: Any) -> None:
    """Mean errors with two standard errors, on logarithmic axes."""
    style.setdefault("fmt", "o")
    ax.errorbar(x, errors.mean, 2 * errors.standard_error, **style)
    ax.set(xscale="log", yscale="log")


def plot_theory(
    x: ArrayLike, rate: ArrayLike, errors: "Errors", ax: Any, label: str
) -> None:
    """A rate, with its free constant fitted to the errors."""
    rate = np.asarray(rate, float)
    constant = np.exp(np.mean(np.log(errors.mean / rate)))
    ax.plot(x, constant * rate, color="0.3", linewidth=1, label=label)
