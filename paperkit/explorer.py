"""The picture behind the interactive notebook, and its sliders."""

import io
import re
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np

from .bounds.thresholds import lambda_1_1
from .certificates.interpolating import Certificate, certificate
from .certificates.sparsity import Interpolation, optimal_interpolation
from .dictionary.active_set import ActiveSet
from .dictionary.thresholds import lambda_min, noise_weights
from .fitting.estimators import trend_filter
from .fitting.fit import Fit
from .plotting import panels, plot_dual, plot_envelope
from .simulation import spline_signal

N = 300
U = np.log(40)
THRESHOLD = r"$\lambda_{\min}$"


class State(NamedTuple):
    """Below λ_min, there are no weights and no interpolating vectors."""

    f0: np.ndarray
    y: np.ndarray
    fit: Fit
    error: float
    w: np.ndarray | None = None
    best: Interpolation | None = None
    paper: Certificate | None = None  # nor if an interval is too short


def active_set(k: int, knots: tuple[int, ...], signs: str) -> ActiveSet:
    if not isinstance(signs, str) or not re.fullmatch("[+-]{3}", signs):
        raise ValueError(
            f"signs must be one + or - for each of three knots, such as +--, "
            f"not {signs!r}"
        )
    distinct, first = np.unique(knots, return_index=True)
    values = np.where(np.array([*signs]) == "+", 1, -1)
    return ActiveSet(N, k, distinct, values[first])


def needed_ratio(S: ActiveSet) -> float:
    """The threshold of Theorem 1.1, in units of λ_min."""
    return lambda_1_1(S, U) / lambda_min(S, U)


def compute(S: ActiveSet, log_ratio: float) -> State:
    """All that the picture shows, at λ = 10^log_ratio λ_min."""
    lam, f0 = lambda_min(S, U) * 10**log_ratio, spline_signal(S, size=5)
    y = f0 + np.random.default_rng(0).normal(size=N)
    fit = trend_filter(y, S.k, lam)
    state = State(f0, y, fit, float(np.mean((fit.fitted - f0) ** 2)))
    if log_ratio < 0:
        return state
    w = noise_weights(S, lam, U)
    roomy = S.n_i[S.S_pm - 1].min() >= S.k * (S.k + 2)
    paper = certificate(S, w) if roomy else None
    return state._replace(w=w, best=optimal_interpolation(S, w), paper=paper)


def draw(  # noqa: PLR0913
    k: int, log_ratio: float, t1: int, t2: int, t3: int, signs: str
) -> Any:
    """The fit, its dual, and q in its envelope, at λ = 10^log_ratio λ_min."""
    S = active_set(k, (t1, t2, t3), signs)
    f0, _, fit, error, w, best, paper = compute(S, log_ratio)
    figure, (top, middle, bottom) = panels(
        f"At {10**log_ratio:.3g} × {THRESHOLD}, the error is {error:.3f}",
        rows=3,
        sharex=True,
        figsize=(7.5, 6.5),
    )
    fit.plot(top).plot(np.arange(1, N + 1), f0, "k:", label="the signal")
    top.legend()
    plot_dual(fit, middle).set_xlabel("")
    if w is None or best is None:
        bottom.set_title(
            f"Below {THRESHOLD}, w exceeds 1: there is no envelope"
        )
        return figure
    plot_envelope(S, w, paper.q if paper else None, best.q, bottom)
    note = "an interval is too short for the paper's q"
    if paper:
        note = f"Theorem 1.1 asks for {needed_ratio(S):.3g} × {THRESHOLD}; "
        note += "q is inside" if paper.feasible else "q is outside"
    bottom.set_title(f"Γ² = {best.upper:.3g}; {note}")
    figure.legend(
        *bottom.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=3,
    )
    return figure


def sliders() -> Any:
    """An ipywidgets panel that redraws whenever a control moves."""
    import ipywidgets as widgets

    def slider(name: str, value: int, low: int, high: int) -> Any:
        return widgets.IntSlider(
            value, low, high, description=name, continuous_update=False
        )

    controls = [
        slider("k", 2, 1, 6),
        widgets.FloatSlider(
            0.2,
            min=-2,
            max=8,  # above the threshold of Theorem 1.1, even for k = 6
            description="log₁₀ ratio",
            continuous_update=False,
        ),
        *(slider(f"t{i}", 75 * i, 7, N) for i in (1, 2, 3)),
        widgets.Dropdown(options=["+--", "+-+", "+++"], description="signs"),
    ]
    # An image rather than an Output widget, on which papermill can hang.
    picture = widgets.Image(format="png", layout={"max_width": "750px"})

    def redraw(_: Any = None) -> None:
        figure, png = draw(*(c.value for c in controls)), io.BytesIO()
        figure.savefig(png, format="png")
        plt.close(figure)
        picture.value = png.getvalue()

    for control in controls:
        control.observe(redraw, "value")
    redraw()
    return widgets.VBox([*controls, picture])
