"""The record of a choice of lam."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._released import Stored
from .._support.words import remarks


@dataclass(frozen=True, repr=False, eq=False)
class Selection(Stored):
    """The record of how λ was chosen from the data.

    Attributes
    ----------
    rule : str
        The rule, in words.
    lam : float
        The chosen λ.
    lams : ndarray of shape (g,)
        The candidate values.
    errors : ndarray of shape (g,)
        The estimated error of each candidate. For SURE it is the error of
        estimating the mean. For the other rules it is the cross-validation
        error of predicting a new observation, which is a deviance if the loss
        is not the Gaussian.
    standard_errors : ndarray of shape (g,) or None
        Their standard errors across the folds. It is None for SURE.

    Examples
    --------
    >>> import paperkit as pk
    >>> years, flow = pk.datasets.nile()
    >>> pk.tune(flow, 1, lams=[1, 3, 10, 30]).selection
    lam = 3, chosen from 4 values by 5-fold cross-validation
    """

    rule: str
    lam: float
    lams: np.ndarray
    errors: np.ndarray
    standard_errors: np.ndarray | None
    _notes: tuple[str, ...] = ()  # why cross-validation was overruled
    _cautions: tuple[str, ...] = ()
    _overruled: float | None = None  # the lam of cross-validation
    _trend: float | None = None  # the lam of a smoother trend that is offered
    _mallows: np.ndarray | None = None  # C_p, if it made the choice

    def plot(self, ax: Any = None) -> Any:
        """Draw the estimated error against λ, and mark the choice.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is created.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import paperkit as pk
        >>> years, flow = pk.datasets.nile()
        >>> pk.tune(flow, 1, lams=[1, 3, 10]).selection.plot().get_title()
        '5-fold cross-validation'
        """
        from .report.drawing import axes, colour_of  # slow to import

        ax = axes(ax)
        order = np.argsort(self.lams)
        lams, errors = self.lams[order], self.errors[order]
        ax.plot(lams, errors, ".-", color="0.3", label="cross-validation")
        if self.standard_errors is not None:
            spread = self.standard_errors[order]
            ax.fill_between(
                lams, errors - spread, errors + spread, color="0.85"
            )
        ax.axvline(
            self.lam, color=colour_of(1), linestyle="--", label="chosen λ"
        )
        if self._overruled is not None:
            label = "cross-validation's λ"
            ax.axvline(
                self._overruled, color="0.4", linestyle=":", label=label
            )
            if self._mallows is not None:
                curve = self._mallows[order]
                ax.plot(lams, curve, ".-", color=colour_of(1), label="$C_p$")
            ax.legend()
        if lams[0] > 0:
            ax.set_xscale("log")
        if errors.max() > 10 * errors.min() > 0:
            ax.set_yscale("log")
        ax.set(xlabel="λ", ylabel="estimated error", title=self.rule)
        return ax

    def __repr__(self) -> str:
        return (
            f"lam = {self.lam:.4g}, chosen from {len(self.lams)} values "
            f"by {self.rule}{remarks(self._notes, 'Note')}"
        ) + remarks(self._cautions)
