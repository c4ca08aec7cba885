"""The picture behind the interactive notebook, and its sliders."""

import io
import re
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from .active_set import ActiveSet
from .certificates import interpolating_vector
from .fitting.estimators import trend_filter
from .plotting import panels, plot_dual, plot_envelope
from .simulation import spline_signal
from .sparsity import optimal_interpolation
from .thresholds import lambda_1_1, lambda_min, noise_weights

N = 300
U = np.log(40)
THRESHOLD = r"$\lambda_{\min}$"


def draw(  # noqa: PLR0913
    k: int, log_ratio: float, t1: int, t2: int, t3: int, signs: str
) -> Any:
    """The fit, its dual, and q in its envelope, at λ = 10^log_ratio λ_min."""
    if not isinstance(signs, str) or not re.fullmatch("[+-]{3}", signs):
        raise ValueError(
            f"signs must be one + or - for each of three knots, such as +--, "
            f"not {signs!r}"
        )
    knots, first = np.unique([t1, t2, t3], return_index=True)
    S = ActiveSet(
        N, k, knots, np.where(np.array([*signs]) == "+", 1, -1)[first]
    )
    lam = lambda_min(S, U) * 10**log_ratio
    f0 = spline_signal(S, size=5)
    fit = trend_filter(f0 + np.random.default_rng(0).normal(size=N), k, lam)

    error = np.mean((fit.fitted - f0) ** 2)
    figure, (top, middle, bottom) = panels(
        f"At {10**log_ratio:.3g} × {THRESHOLD}, the error is {error:.3f}",
        rows=3,
        sharex=True,
        figsize=(7.5, 6.5),
    )
    fit.plot(top).plot(np.arange(1, N + 1), f0, "k:", label="the signal")
    top.legend()
    plot_dual(fit, middle).set_xlabel("")
    if log_ratio < 0:
        bottom.set_title(
            f"Below {THRESHOLD}, w exceeds 1: there is no envelope"
        )
        return figure
    w = noise_weights(S, lam, U)
    best = optimal_interpolation(S, w)
    roomy = S.n_i[S.S_pm - 1].min() >= k * (k + 2)
    q = interpolating_vector(S) if roomy else None
    plot_envelope(S, w, q, best.q, bottom)
    needed = lambda_1_1(S, U) / lambda_min(S, U)
    note = f"Theorem 1.1 asks for {needed:.3g} × {THRESHOLD}"
    note = note if roomy else "an interval is too short for the paper's q"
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
            max=4,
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
