# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 12. An interactive explorer
#
# This chapter lets you change $k$, $\lambda$ and the knots, and watch three
# things at once: the fit, its dual vector ([chapter
# 1](01_trend_filtering.ipynb)), and the interpolating vector in its envelope
# ([chapter 4](04_interpolating_vectors.ipynb)). In the book, the sliders work
# as they are. In JupyterLab (`make lab`), run all cells first.
#
# **Functions used:** [`trend_filter`](../docs/api.md#solver),
# [`optimal_interpolation`](../docs/api.md#certificates),
# [`interpolating_vector`](../docs/api.md#certificates),
# [`noise_weights`](../docs/api.md#dictionary).

# %% tags=["parameters"]
k = 2
log_ratio = 0.2  # log10(lam / lambda_min)
knots = [75, 150, 225]
signs = "+--"

# %% tags=["setup"]
from paperkit import explorer
from paperkit.plotting import show

if len(knots) != 3:
    raise ValueError(
        f"this chapter needs three knots, such as [75,150,225], not {knots}"
    )

# %% [markdown]
# ## One setting
#
# The signal has three knots, and $n = 300$. The dual vector in the middle
# panel belongs to one noisy sample. The optimal interpolating vector, dashed
# in the bottom panel, depends on the knots, the signs and $\lambda$, but not
# on the data. The two look alike, except between equal signs, where the
# envelope makes $q$ dip. So we can think of a good $q$ as a guess at the dual
# vector divided by $n\lambda$.
#
# The solid curve is the paper's $q$. It leaves the envelope, because this
# $\lambda$ is below the threshold of Theorem 1.1. The excess can be too small
# to see, so purple ticks at the bottom mark the rows at fault.

# %%
show(explorer.draw(k, log_ratio, *knots, signs), "12_explorer")

# %% [markdown]
# ## The sliders
#
# In the book, the sliders move through settings that were computed beforehand,
# for $k \le 4$ and nine places of the middle knot. The arrow keys work too. In
# JupyterLab, $k$ goes up to 6, `t1` to `t3` move all three knots freely, and
# `log₁₀ ratio` sets $\log_{10}(\lambda / \lambda_{\min})$.

# %% tags=["nbval-ignore-output"]
explorer.sliders()

# %% [markdown]
# ## What to look for
#
# - Set $\lambda = \lambda_{\min}$. The envelope closes to a point in the
#   longest interval.
# - Go below $\lambda_{\min}$. The dual vector reaches its bound more and more
#   often, and each contact gives a spurious knot.
# - Raise $\lambda$ until the paper's $q$ is inside its envelope. See how
#   strongly the fit is biased by then.
# - Bring two knots of opposite sign together, and watch the effective sparsity
#   $\Gamma^2$ grow. Then give them the same sign.
