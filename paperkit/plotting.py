"""Figures. Each k has one colour, from Okabe and Ito's colour-blind set."""

import io
import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import ArrayLike

from ._support import drawn
from ._support.writing import write
from .dictionary.active_set import ActiveSet
from .fitting.fit import Fit
from .fitting.report import drawing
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
    "pdf.fonttype": 42,  # TrueType, since many publishers refuse Type 3
}


def _undo_matplotlibrc() -> dict[str, Any]:
    """The defaults that the reader's file, and not their code, replaced."""
    from_file, defaults = matplotlib.rcParamsOrig, matplotlib.rcParamsDefault
    return {
        key: defaults[key]
        for key in from_file
        if not key.startswith(("backend", "interactive"))
        and plt.rcParams[key] == from_file[key] != defaults[key]
    }


def colour(k: int) -> str:
    """Return the colour that all figures use for the order k.

    Parameters
    ----------
    k : int
        The order of the differences. The pieces have degree k - 1.

    Returns
    -------
    str
        A colour of Okabe and Ito's colour-blind palette.

    Examples
    --------
    >>> from paperkit import plotting
    >>> plotting.colour(1)
    '#0072B2'
    """
    return drawing.colour_of(k)


def panels(
    title: str, rows: int = 1, columns: int = 1, **options: Any
) -> tuple[Any, Any]:
    """Create a page-wide figure in the style of the book.

    This changes matplotlib's global style, and sets aside what a
    ``matplotlibrc`` file has changed in it.

    Parameters
    ----------
    title : str
        The title of the figure.
    rows : int, default 1
        The number of rows of panels.
    columns : int, default 1
        The number of columns of panels.
    **options
        Further arguments of ``matplotlib.pyplot.subplots``.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    axes : list of matplotlib.axes.Axes
        Its panels, row by row.

    Examples
    --------
    >>> from paperkit import plotting
    >>> figure, axes = plotting.panels("Two panels", 1, 2)
    >>> len(axes)
    2
    """
    plt.rcParams.update(_undo_matplotlibrc() | _STYLE)  # type: ignore[arg-type]
    options.setdefault("figsize", (7.5, 1.2 + 2.1 * rows))
    figure, axes = plt.subplots(
        rows, columns, layout="constrained", squeeze=False, **options
    )
    figure.suptitle(title)
    return figure, list(axes.flat)


def save(figure: Any, stem: str | Path) -> None:
    """Write a figure as PNG and PDF, with the same bytes on every run.

    The PDF embeds TrueType fonts.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The figure.
    stem : str or pathlib.Path
        The path of both files, without the suffix.

    Raises
    ------
    OSError
        If the folder does not exist, or is not writable.

    Examples
    --------
    >>> from paperkit import plotting
    >>> import tempfile
    >>> figure, axes = plotting.panels("An empty figure")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     plotting.save(figure, f"{folder}/empty")
    """
    _write(figure, stem, ("png", "pdf"))


def _write(figure: Any, stem: str | Path, suffixes: tuple[str, ...]) -> None:
    # It would remark on the dates in matplotlib's own fonts.
    logging.getLogger("fontTools.ttLib").setLevel(logging.ERROR)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or each save would shift the layout
    for suffix in suffixes:
        content = io.BytesIO()
        omitted = {"png": "Software", "pdf": "CreationDate"}[suffix]
        with plt.rc_context({"pdf.fonttype": _STYLE["pdf.fonttype"]}):
            figure.savefig(
                content, format=suffix, dpi=150, metadata={omitted: None}
            )
        write(f"{stem}.{suffix}", content.getvalue())


def show(figure: Any, name: str) -> None:
    """Show a figure, and save it if PAPERKIT_FIGURES names a folder.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The figure.
    name : str
        The name of the files in that folder, without the suffix.

    Examples
    --------
    >>> from paperkit import plotting
    >>> figure, axes = plotting.panels("An empty figure")
    >>> plotting.show(figure, "empty")
    """
    if folder := os.environ.get("PAPERKIT_FIGURES"):
        save(figure, Path(folder) / name)
    if folder := os.environ.get("PAPERKIT_RECORDS"):  # for the validation
        _write(figure, Path(folder) / name, ("png",))
        drawn.write(figure, Path(folder) / name)
    plt.show()


def table(rows: list[dict[str, Any]], digits: int = 3) -> Any:
    """Format rows of results as a table of rounded text.

    Parameters
    ----------
    rows : list of dict
        For each row, a mapping from the names of the columns to the values.
    digits : int, default 3
        The number of significant digits of a float.

    Returns
    -------
    pandas.DataFrame
        The table, indexed by its first column.

    Examples
    --------
    >>> from paperkit import plotting
    >>> plotting.table([{"k": 1, "error": 0.12345}]).loc["1", "error"]
    '0.123'
    """
    import pandas as pd

    def text(value: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        return f"{float(f'{value:.{digits}g}'):.{max(digits, 5)}g}"

    frame = pd.DataFrame([{a: text(b) for a, b in r.items()} for r in rows])
    frame = frame.set_index(frame.columns[0])
    return frame.rename_axis(index=None, columns=frame.index.name)


def plot_fit(fit: Fit, ax: Any = None, band: Any = False) -> Any:
    """Draw the data, a fit and its knots, as ``Fit.plot`` does.

    Parameters
    ----------
    fit : Fit
        The fit to draw.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is created.
    band : bool, float or tuple of ndarray, default False
        A confidence band to draw. Give True for 95%, another level, or the
        result of ``Fit.band``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import paperkit as pk
    >>> from paperkit import plotting
    >>> fit = pk.trend_filter([0, 0, 3, 3], k=1, lam=0.25)
    >>> plotting.plot_fit(fit).get_title()
    'k = 1, λ = 0.25, 1 knot'
    """
    return fit.plot(ax, band)


def plot_dual(fit: Fit, ax: Any = None) -> Any:
    """Draw the dual vector divided by n λ, which is ±1 at the knots.

    Parameters
    ----------
    fit : Fit
        The fit to draw.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is created.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import paperkit as pk
    >>> from paperkit import plotting
    >>> fit = pk.trend_filter([0, 0, 3, 3], k=1, lam=0.25)
    >>> plotting.plot_dual(fit).get_xlabel()
    'row j'
    """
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
    """Draw the estimated error against λ, as ``Selection.plot`` does.

    Parameters
    ----------
    selection : Selection
        The attribute ``selection`` of a fit.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is created.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import paperkit as pk
    >>> from paperkit import plotting
    >>> fit = pk.tune(pk.datasets.nile()[1], 1, lams=[1, 3, 10])
    >>> plotting.plot_selection(fit.selection).get_title()
    '5-fold cross-validation'
    """
    return selection.plot(ax)


def plot_envelope(  # noqa: PLR0913
    S: ActiveSet,
    w: ArrayLike,
    q: Any,
    optimal: Any,
    ax: Any,
    log_ax: Any = None,
) -> None:
    """Draw interpolating vectors inside the envelope ±(1 - w) of Lemma 2.4.

    Parameters
    ----------
    S : ActiveSet
        The knots and the signs of their jumps.
    w : array_like of shape (m,)
        The noise weights.
    q : ndarray of shape (m,) or None
        The paper's interpolating vector, if there is one.
    optimal : ndarray of shape (m,)
        The interpolating vector of least energy.
    ax : matplotlib.axes.Axes
        The axes to draw on.
    log_ax : matplotlib.axes.Axes, optional
        Axes for 1 - abs(q) and w on a logarithmic scale, which shows weights
        that are too small to see otherwise.

    Examples
    --------
    >>> import paperkit as pk
    >>> from paperkit import plotting
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> w = pk.noise_weights(S, pk.lambda_1_1(S, 3), 3)
    >>> q, best = pk.interpolating_vector(S), pk.optimal_interpolation(S, w)
    >>> figure, axes = plotting.panels("The envelope", 2)
    >>> plotting.plot_envelope(S, w, q, best.q, *axes)
    """
    rows, room = np.arange(S.k + 1, S.n + 1), 1 - np.asarray(w)
    ax.fill_between(rows, -room, room, color="0.9", label="envelope ±(1 − w)")
    if q is not None:
        ax.plot(rows, q, color=colour(S.k), label="the paper's q")
        if len(outside := rows[abs(q) > room + 1e-12]):
            style = {"color": "purple", "label": "rows where it is outside"}
            ax.plot(outside, np.full(len(outside), -1.15), "|", **style)
    ax.plot(rows, optimal, "k--", linewidth=1, label="the optimal q")
    ax.plot(S.knots, S.signs, "ko")
    ax.set(xlabel="row j", ylabel="q")
    if log_ax is not None:
        weights = np.where(np.asarray(w) > 0, w, np.nan)
        gap = np.where(abs(q) < 1, 1 - abs(q), np.nan)
        log_ax.semilogy(rows, gap, color=colour(S.k), label="1 − |q|")
        log_ax.semilogy(rows, weights, ":", color="0.3", label="weights w")
        log_ax.set(xlabel="row j", ylabel="1 − |q| and w")


def plot_errors(x: ArrayLike, errors: "Errors", ax: Any, **style: Any) -> None:
    """Draw mean errors with bars of two standard errors, on log-log axes.

    Parameters
    ----------
    x : array_like of shape (settings,)
        The position of each setting on the horizontal axis.
    errors : Errors
        The result of ``simulate``.
    ax : matplotlib.axes.Axes
        The axes to draw on.
    **style
        Further arguments of ``Axes.errorbar``.

    Examples
    --------
    >>> import numpy as np
    >>> from paperkit import plotting, simulation
    >>> errors = simulation.Errors(np.array([[1.0, 1.2], [0.1, 0.2]]))
    >>> figure, (ax,) = plotting.panels("The error against n")
    >>> plotting.plot_errors([10, 100], errors, ax)
    """
    style.setdefault("fmt", "o")
    ax.errorbar(x, errors.mean, 2 * errors.standard_error, **style)
    ax.set(xscale="log", yscale="log")


def plot_theory(
    x: ArrayLike, rate: ArrayLike, errors: "Errors", ax: Any, label: str
) -> None:
    """Draw a theoretical rate, with its constant fitted to the errors.

    Parameters
    ----------
    x : array_like of shape (settings,)
        The position of each setting on the horizontal axis.
    rate : array_like of shape (settings,)
        The rate in each setting, up to a constant factor.
    errors : Errors
        The result of ``simulate``.
    ax : matplotlib.axes.Axes
        The axes to draw on.
    label : str
        The entry in the legend.

    Examples
    --------
    >>> import numpy as np
    >>> from paperkit import plotting, simulation
    >>> errors = simulation.Errors(np.array([[1.0, 1.2], [0.1, 0.2]]))
    >>> figure, (ax,) = plotting.panels("The error against n")
    >>> plotting.plot_theory([10, 100], [0.1, 0.01], errors, ax, "1 / n")
    """
    rate = np.asarray(rate, float)
    constant = np.exp(np.mean(np.log(errors.mean / rate)))
    # Each label has a style of its own, so that the legend can be read.
    rates = [line for line in ax.lines if line.get_gid() == "rate"]
    labels = [line.get_label() for line in rates]
    labels = [text for text in dict.fromkeys(labels) if text[0] != "_"]
    place = [*labels, label].index(label) if label else 0
    style = ("-", "--", ":", "-.")[place % 4]
    ax.plot(
        x, constant * rate, style, color="0.3", lw=1, label=label, gid="rate"
    )
