"""The states of chapter 12's sliders, for ``explorer.js`` to draw."""

import base64
import itertools
import json
from pathlib import Path

import numpy as np

import paperkit as pk
from paperkit import explorer

ORDERS = (1, 2, 3, 4)
SIGNS = ("+--", "+-+", "+++")
FIRST, LAST = 75, 225
MIDDLE = (78, 85, 100, 125, 150, 175, 200, 215, 222)
BELOW = (-2, -1.5, -1, -0.75, -0.5, -0.25)  # log10(lam / lambda_min)
STEPS = 14  # from lambda_min to the threshold of Theorem 1.1
LIMIT = 20  # of the data's axis, beyond which a value is clipped


def _packed(values: np.ndarray, limit: float = 1) -> str:
    """As 16-bit fractions of the limit."""
    whole = np.rint(np.clip(values / limit, -1, 1) * 32767).astype("<i2")
    return base64.b64encode(whole.tobytes()).decode()


def _log_ratios(k: int) -> list[float]:
    """Closer together near 0, where the picture changes fastest."""
    sets = (explorer.active_set(k, (FIRST, t, LAST), "+++") for t in MIDDLE)
    top = np.log10(max(map(explorer.needed_ratio, sets))) + 0.01
    return [*BELOW, *(top * np.linspace(0, 1, STEPS) ** 1.5).tolist()]


def _frame(state: explorer.State) -> dict:
    fit = state.fit
    frame = {
        "fit": _packed(fit.fitted, LIMIT),
        "dual": _packed(fit.dual, explorer.N * fit.lam),
        "knots": fit.knots.tolist(),
        "error": state.error,
    }
    if state.best is not None:
        frame |= {"best": _packed(state.best.q), "gamma2": state.best.upper}
        if state.paper is not None:
            excess = abs(state.paper.q) + state.w - 1
            rows = fit.k + 1 + np.flatnonzero(excess > 1e-12)
            frame |= {
                "feasible": state.paper.feasible,
                "outside": rows.tolist(),
            }
    return frame


def _setting(S: pk.ActiveSet, log_ratios: list[float]) -> dict:
    states = [explorer.compute(S, each) for each in log_ratios]
    least = states[len(BELOW)]
    return {
        "signal": _packed(least.f0, LIMIT),
        "y": _packed(least.y, LIMIT),
        "w": _packed(least.w),
        "paper": _packed(least.paper.q) if least.paper else None,
        "needed": explorer.needed_ratio(S),
        "frames": [*map(_frame, states)],
    }


def write(path: Path) -> None:
    ratios = {k: _log_ratios(k) for k in ORDERS}
    settings = {
        f"{k} {signs} {t}": _setting(
            explorer.active_set(k, (FIRST, t, LAST), signs), ratios[k]
        )
        for k, signs, t in itertools.product(ORDERS, SIGNS, MIDDLE)
    }
    states = {
        "n": explorer.N,
        "limit": LIMIT,
        "signs": SIGNS,
        "ends": (FIRST, LAST),
        "middle": MIDDLE,
        "logRatios": ratios,
        "settings": settings,
    }
    text = json.dumps(states, separators=",:")
    path.write_text(f"const STATES = {text};\n", encoding="utf-8")
