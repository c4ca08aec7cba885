# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Explore
#
# Move $k$, $\lambda$ and the knots, and watch three things at once: the fit,
# its dual vector, and the interpolating vector in its envelope. The sliders
# need a running kernel: open this notebook with `make lab`, and run all cells.

# %% tags=["parameters"]
k = 2
log_ratio = 0.2  # log10 of lam over lambda_min
knots = [75, 150, 225]
signs = "+--"

# %%
from paperkit import explorer
from paperkit.plotting import show

if len(knots) != 3:
    raise ValueError(
        f"this chapter needs three knots, such as [75,150,225], not {knots}"
    )

# %% [markdown]
# ## One setting
#
# The mean has three knots and $n = 300$. The dual vector in the middle belongs
# to one noisy sample. The optimal $q$, dashed at the bottom, depends on the
# knots, the signs and $\lambda$, but not on the data. Notice how alike they
# are here, except between equal signs, where the envelope makes $q$ dip: a
# good $q$ is a guess at the dual. The solid curve is the paper's $q$. It
# leaves the envelope, because this $\lambda$ is below $\lambda_{1.1}$.

# %%
show(explorer.draw(k, log_ratio, *knots, signs), "12_explorer")

# %% [markdown]
# ## The sliders
#
# `log₁₀ ratio` is $\log_{10}(\lambda / \lambda_{\min})$, and `t1` to `t3` are
# the knots.

# %% tags=["nbval-ignore-output"]
explorer.sliders()

# %% [markdown]
# ## What to look for
#
# - Set `log₁₀ ratio` to 0, so that $\lambda = \lambda_{\min}$. The envelope
#   pinches shut in the longest interval.
# - Go below 0. The dual hits its bound again and again, and each hit is a
#   spurious knot.
# - Raise the ratio until the paper's $q$ fits its envelope. See how far the
#   fit has flattened by then.
# - Bring two knots of opposite sign together, and watch $\Gamma^2$ grow. Then
#   give them the same sign.
