# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Trend filtering
#
# How do we fit a curve that is simple almost everywhere, when we do not know
# where it is not? This chapter covers Section 1 of the paper: the estimator,
# how to tell that a fit is optimal, and what Theorem 1.1 promises. The
# [notation page](../docs/notation.md) lists every symbol with its name in the
# code.

# %% tags=["parameters"]
n = 400  # observations
size = 4.0  # standard deviation of the simulated signals
seed = 0

# %%
import numpy as np
from numpy.testing import assert_allclose

import paperkit as pk
from paperkit.plotting import panels, plot_dual, show
from paperkit.simulation import equispaced, spline_signal

# %% [markdown]
# ## The estimator
#
# We observe $y = f^0 + \epsilon$ at $n$ evenly spaced points. The mean $f^0$
# is unknown, and the noise $\epsilon_i$ is independent and standard normal.
# With $\|f\|_n^2 = \sum_i f_i^2 / n$, the **trend filter** of order $k$ is
#
# $$
# \hat f = \arg\min_f \; \|y - f\|_n^2 + 2 \lambda \|\Delta(k) f\|_1 .
# $$
#
# The matrix $\Delta(k)$, or $D$ for short, takes differences $k$ times. Its
# rows carry the labels $j = k+1, \dots, n$: row $j$ ends at $f_j$. Here it is
# for $k = 3$.

# %%
pk.difference_operator(7, 3).toarray().astype(int)

# %% [markdown]
# A vector with $\Delta(k) f = 0$ is a polynomial of degree $k - 1$. The
# $\ell_1$ penalty makes most entries of $\Delta(k) \hat f$ exactly zero, so
# $\hat f$ is a polynomial in pieces. A row where the entry is not zero is a
# **knot**, and the entry is its **jump**.
#
# For $k = 1$ this is the total variation penalty of [Rudin et al.
# (1992)](../docs/references.md#rudin-et-al-1992). Higher orders go back to
# [Mammen and van de Geer
# (1997)](../docs/references.md#mammen-and-van-de-geer-1997), and in this form
# to [Kim et al. (2009)](../docs/references.md#kim-et-al-2009) and [Tibshirani
# (2014)](../docs/references.md#tibshirani-2014).
#
# We try it on means with three knots; `S` holds their places and the signs of
# their jumps. The filter sees only $y$ and $\lambda$. But here we choose
# $\lambda$ with some inside knowledge: a little above `lambda_min`, a
# threshold that [the next chapter](02_oracle_inequality.ipynb) derives from
# the lengths of the pieces. Its argument $u > 0$ sets the confidence: the
# noise defeats the threshold with probability at most $e^{-u}$.

# %%
rng = np.random.default_rng(seed)
means, fits = {}, {}
for k in (1, 2, 3, 4):
    S = equispaced(n, k, signs=[1, -1, 1])
    means[k] = spline_signal(S, size)
    y = means[k] + rng.normal(size=n)
    fits[k] = pk.trend_filter(y, k, 1.2 * pk.lambda_min(S, u=1))
    error = np.mean((fits[k].fitted - means[k]) ** 2)
    print(f"k = {k}: error {error:.3f}, knots {fits[k].knots}")

# %%
figure, axes = panels("Given a suitable λ, the filter places the knots", 2, 2)
for k, ax in enumerate(axes, 1):
    fits[k].plot(ax).plot(np.arange(1, n + 1), means[k], "k:", linewidth=1)
    ax.set_title(f"k = {k}")
show(figure, "01_four_orders")

# %% [markdown]
# The dotted curve is the mean, and the ticks mark the fitted knots. One true
# knot often gives a few fitted ones in neighbouring rows, as the lists above
# show, and their ticks overlap. The **error** of a fit is always
# $\|\hat f - f^0\|_n^2$. The data themselves have an error of about 1.
#
# ## Real series
#
# The Nile's flow has one break, which $k = 1$ puts just before 1899. In the
# printout, `df` counts the fit's free parameters.

# %%
years, flow = pk.datasets.nile()
nile = pk.trend_filter(flow, 1, lam=10, x=years)
print(nile, "\nbreak at", nile.knot_locations)

# %% [markdown]
# Higher orders suit smoother series: a slope that changes now and then for
# carbon dioxide, whose weekly record has gaps, and cubic pieces for the
# sunspot cycle.

# %%
weeks, ppm = pk.datasets.co2()
co2 = pk.trend_filter(ppm, 2, lam=40, x=weeks, nan_policy="omit")
spot_years, spots = pk.datasets.sunspots()
cycle = pk.trend_filter(spots, 4, lam=0.1, x=spot_years)

# %%
figure, axes = panels("One method gives a break, a trend and a cycle", 3)
labels = ["Nile flow (10⁸ m³)", "CO₂ (ppm)", "sunspots"]
for fit, ax, label in zip([nile, co2, cycle], axes, labels, strict=True):
    fit.plot(ax).set_ylabel(label)
show(figure, "01_real_series")

# %% [markdown]
# The grey strip marks a gap in the data. The Nile's flow is from Cobb (1978),
# Mauna Loa from Keeling and Whorf (2004), and the sunspots from WDC-SILSO,
# Royal Observatory of Belgium, Brussels.
#
# ## What λ does
#
# At $\lambda = 0$ the fit is the data. From `lambda_max` on it is the
# least-squares polynomial. In between, knots appear as $\lambda$ falls.

# %%
S = equispaced(n, 2, signs=[1, -1, 1])
y = spline_signal(S, size) + rng.normal(size=n)
top = pk.lambda_max(y, 2)
path = pk.trend_filter_path(y, 2, top * np.array([1, 0.3, 1e-2, 1e-4]))
counts = [len(fit.knots) for fit in path]
assert counts[0] == 0 < counts[1], f"numbers of knots: {counts}"

# %%
figure, axes = panels(
    "Along this path, a smaller λ buys more knots", 2, 2, sharey=True
)
for fit, ax in zip(path, axes, strict=True):
    fit.plot(ax)
show(figure, "01_lambda")

# %% [markdown]
# ## How we know that a fit is optimal
#
# The problem is convex, so $\hat f$ is optimal exactly when there is a **dual
# vector** $z$, with one entry for each row, such that
#
# $$
# y - \hat f = \Delta(k)' z, \qquad |z_j| \le n \lambda ,
# $$
#
# and $z_j = \pm n\lambda$, with the sign of the jump, at each knot. A prime
# denotes the transpose. This says that 0 is a subgradient of the objective,
# since the subgradient of $|b|$ is the sign of $b$, or anything in $[-1, 1]$
# at 0. Every fit carries its $z$, so anyone can check it.

# %%
fit = path[2]
D = pk.difference_operator(n, 2)
bound, largest = n * fit.lam, abs(fit.dual).max()
assert_allclose(y - fit.fitted, D.T @ fit.dual, rtol=1e-5, atol=1e-8)
assert largest <= bound * (1 + 1e-12), f"{largest=}, {bound=}"
assert_allclose(fit.dual[fit.knots - 3], bound * fit.signs)

# %%
figure, (above, below) = panels(
    "The fit bends only where its dual touches the bound", 2, sharex=True
)
fit.plot(above)
plot_dual(fit, below)
show(figure, "01_certificate")

# %% [markdown]
# Keep this picture in mind. The paper's main tool is a vector of the same
# shape, built by hand. [The algorithm's page](../docs/algorithm.md) tells how
# the fits are found.
#
# ## What the paper promises
#
# Fix an **active set** $S$ of $s$ knots $t_1 < \dots < t_s$, and put $t_0 = k$
# and $t_{s+1} = n + 1$. The intervals between them have the lengths
# $n_\ell = t_\ell - t_{\ell-1}$, the longest being $n_{\max}$.
#
# **Theorem 1.1** of [Ortelli and van de Geer
# (2019a)](../docs/references.md#ortelli-and-van-de-geer-2019a), in its
# simplest case, takes $k \le 4$ and a mean $f^0$ with its knots in $S$. Choose
# two numbers $u, v > 0$ for the confidence. There is a threshold on $\lambda$,
# which grows with $n_{\max}$ and $u$. And there is a number $\Gamma_S$, which
# depends only on the knots and their signs, and measures how much the penalty
# can distort a fit. If $\lambda$ is above the threshold and no interval is
# very short, then with probability at least $1 - e^{-u} - e^{-v}$
#
# $$
# \|\hat f - f^0\|_n \le \sqrt{\frac{k (s+1)}{n}}
# + \sqrt{\frac{2v}{n}} + \lambda \Gamma_S .
# $$
#
# If we knew the knots we would pay the first two terms, with $k + s$ in place
# of $k(s+1)$. The third is the price of not knowing them. With intervals of
# similar length, and $\lambda$ of the order of its threshold, the error is of
# the order $(s+1)/n$, up to logarithms (Corollary 1.2). The filter *adapts* to
# the number of knots.
#
# ## Summary
#
# - The trend filter fits polynomial pieces of degree $k - 1$, and chooses the
#   knots itself.
# - Its dual vector certifies the fit.
# - The next four chapters prove the theorem: [an inequality for any
#   penalty](02_oracle_inequality.ipynb), [the size of λ](03_dictionary.ipynb),
#   [the size of Γ](04_interpolating_vectors.ipynb), and [the
#   assembly](05_main_theorem.ipynb). [A map](../docs/map.md) shows how they
#   fit.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Let $k = 1$, and let $y$ be 0 at the first $a$ points and
# $c > 0$ at the other $b$. Find the fit and `lambda_max`.
#
# <details><summary>Solution</summary>
#
# Try two levels, with $z = n\lambda$ at the step. Summing $y - \hat f = D'z$
# over each part gives the levels $n\lambda/a$ and $c - n\lambda/b$. Then $z$
# rises linearly to $n\lambda$ and falls again, so $|z_j| \le n\lambda$. The
# jump keeps its sign until $\lambda = abc/n^2$, where the levels meet.
#
# </details>

# %% tags=["solution"]
step = [0] * 3 + [6] * 2
print(pk.trend_filter(step, 1, 0.3).fitted, round(pk.lambda_max(step, 1), 9))

# %% [markdown]
# **Exercise 2.** Make the signals fifty times weaker, and keep each $\lambda$.
# Which orders still find a knot?
#
# <details><summary>Solution</summary>
#
# Without noise, a knot survives just when the signal's `lambda_max` exceeds
# $\lambda$. We print their ratio, and the number of knots with noise. The
# noise can tip a close case, as it does here for $k = 2$. Only $k = 1$ loses
# all its knots.
#
# </details>

# %% tags=["solution"]
for k, f0 in means.items():
    weak = pk.trend_filter(f0 / 50 + rng.normal(size=n), k, fits[k].lam)
    ratio = pk.lambda_max(f0 / 50, k) / weak.lam
    print(f"k = {k}: ratio {ratio:.2f}, knots {len(weak.knots)}")
