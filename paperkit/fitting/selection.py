"""The record of a choice of lam."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, repr=False, eq=False)
class Selection:
    """The curve behind a choice of lam.

    Attributes
    ----------
    rule : str
        The rule, in words.
    lam : float
        Its choice.
    lams : ndarray
        The candidates.
    errors : ndarray
        The estimated error of each: of predicting a new observation for
        cross-validation, overruled or not, and of estimating the mean for
        SURE. Under another loss it is the deviance.
    standard_errors : ndarray or None
        Their standard errors over the folds; None for SURE.
    """

    rule: str
    lam: float
    lams: np.ndarray
    errors: np.ndarray
    standard_errors: np.ndarray | None
    _remarks: str = ""  # lines for the printed form
    _overruled: float | None = None  # the lam of cross-validation
    _trend: float | None = None  # the lam of the trend under a cycle

    def plot(self, ax: Any = None) -> Any:
        """Draw the estimated error against lam. Returns the axes."""
        from .drawing import axes, colour_of  # matplotlib is slow to import

        ax = axes(ax)
        order = np.argsort(self.lams)
        lams, errors = self.lams[order], self.errors[order]
        ax.plot(lams, errors, ".-", color="0.2")
        if self.standard_errors is not None:
            spread = self.standard_errors[order]
            ax.fill_between(
                lams, errors - spread, errors + spread, color="0.85"
            )
        ax.axvline(self.lam, color=colour_of(1), linestyle="--")
        title = self.rule
        if self._overruled is not None:
            ax.lines[-1].set_label(f"chosen by {title}")
            ax.axvline(
                self._overruled, color="0.4", linestyle=":", label="overruled"
            )
            ax.legend()
            title = f"cross-validation, overruled by the {title}"
        if lams[0] > 0:
            ax.set_xscale("log")
        if errors.max() > 10 * errors.min() > 0:
            ax.set_yscale("log")
        ax.set(xlabel="λ", ylabel="estimated error", title=title)
        return ax

    def __repr__(self) -> str:
        return (
            f"lam = {self.lam:.4g}, chosen from {len(self.lams)} values "
            f"by {self.rule}{self._remarks}"
        )
