# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 1. Trend filtering
#
# How do we fit a curve that is a polynomial almost everywhere, when we do not
# know where its pieces end? This chapter covers Section 1 of the paper: the
# estimator, its optimality conditions, and what Theorem 1.1 promises.
#
# Throughout the book, "Section" refers to the paper and "chapter" to this
# book. Equation numbers are the book's own. The [notation
# page](../docs/notation.md) lists the symbols that the chapters share, with
# their names in the code.
#
# **Functions used:** [`difference_operator`](../docs/api.md#operator),
# [`trend_filter`](../docs/api.md#solver),
# [`trend_filter_path`](../docs/api.md#solver),
# [`lambda_max`](../docs/api.md#solver),
# [`falling_factorial_basis`](../docs/api.md#dictionary),
# [`lambda_min`](../docs/api.md#dictionary),
# [`datasets.nile`](../docs/api.md#own-data),
# [`datasets.co2`](../docs/api.md#own-data),
# [`datasets.sunspots`](../docs/api.md#own-data),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.spline_signal`](../docs/api.md#simulation).

# %% tags=["parameters"]
n = 400  # observations
size = 4.0  # standard deviation of the simulated signals
seed = 0

# %% tags=["setup"]
import cvxpy as cp
import numpy as np
from matplotlib.lines import Line2D
from numpy.testing import assert_allclose

import paperkit as pk
from paperkit.plotting import panels, plot_dual, show
from paperkit.simulation import equispaced, spline_signal

# %% [markdown]
# ## Section 1: the estimator
#
# We observe $y = f^0 + \epsilon$ at $n$ equally spaced points. The **signal**
# $f^0$ is unknown, and the noise variables $\epsilon_i$ are independent and
# standard normal. With $\|f\|_n^2 = \sum_i f_i^2 / n$, the **trend filter** of
# order $k$ is the penalised least-squares estimator
#
# $$
# \hat f = \arg\min_f \; \|y - f\|_n^2 + 2 \lambda \|\Delta(k) f\|_1 .
# \tag{1.1}
# $$
#
# Here $\lambda \ge 0$ is the tuning parameter. The matrix $\Delta(k)$, or $D$
# for short, takes differences $k$ times. Its rows carry the labels
# $j = k+1, \dots, n$, so that row $j$ involves $f_{j-k}, \dots, f_j$. Here it
# is for $k = 3$.

# %%
pk.difference_operator(7, 3).toarray().astype(int)

# %% [markdown]
# A vector with $\Delta(k) f = 0$ is a polynomial of degree at most $k - 1$.
# The $\ell_1$ penalty makes most entries of $\Delta(k) \hat f$ exactly zero,
# so $\hat f$ is a piecewise polynomial. We call a row $j$ with
# $(\Delta(k) f)_j \ne 0$ a **knot** of $f$, and that entry its **jump**.
#
# For $k = 1$ the estimator is total variation denoising ([Rudin et al.,
# 1992](../docs/references.md#rudin-et-al-1992)), also known as the
# one-dimensional fused lasso, and the knots are change points of the level.
# Higher orders go back to [Mammen and van de Geer
# (1997)](../docs/references.md#mammen-and-van-de-geer-1997), and in this form
# to [Kim et al. (2009)](../docs/references.md#kim-et-al-2009) and [Tibshirani
# (2014)](../docs/references.md#tibshirani-2014).
#
# We judge a fit by its **prediction error** $\|\hat f - f^0\|_n^2$, the mean
# squared error at the $n$ design points. In this book "the error" always means
# this quantity, and its expectation is the **risk**. The data $y$ themselves
# have an error of about 1.
#
# We try the filter on signals with three knots. In the code, `S` holds the
# positions of the knots and the signs of their jumps. The filter sees only $y$
# and $\lambda$, but we use the true knots to choose $\lambda$. We take it a
# little above $\lambda_{\min}$, the smallest value that the theory of [chapter
# 2](02_oracle_inequality.ipynb) allows. (It is not the minimiser of
# cross-validation, which glmnet calls `lambda.min`.)

# %%
rng = np.random.default_rng(seed)
signals, fits = {}, {}
for k in (1, 2, 3, 4):
    S = equispaced(n, k, signs=[1, -1, 1])
    signals[k] = spline_signal(S, size)
    y = signals[k] + rng.normal(size=n)
    fits[k] = pk.trend_filter(y, k, 1.2 * pk.lambda_min(S, u=1))
    error = np.mean((fits[k].fitted - signals[k]) ** 2)
    print(f"k = {k}: error {error:.3f}, knots {fits[k].knots}")

# %% tags=["figure"]
figure, axes = panels(
    "Trend filters of order 1 to 4 fit piecewise polynomials",
    2,
    2,
    sharex=True,
)
for k, ax in enumerate(axes, 1):
    fits[k].plot(ax).plot(np.arange(1, n + 1), signals[k], "k:", linewidth=1)
    ax.set(title=f"k = {k}: pieces of degree {k - 1}")
    ax.set(xlabel="i" if k > 2 else "", ylabel="y" if k % 2 else "")
keys = {
    "data": Line2D([], [], linestyle="", marker=".", color="0.7"),
    "signal": Line2D([], [], linestyle=":", color="k"),
    "fit": Line2D([], [], color="0.3"),
    "fitted knots": Line2D([], [], linestyle="", marker="|", color="0.3"),
}
figure.legend(keys.values(), keys, loc="outside lower center", ncols=4)
show(figure, "01_four_orders")

# %% [markdown]
# One true knot often gives a few fitted knots in neighbouring rows, as the
# printed lists show. Their ticks then overlap in the figure.
#
# ## Three real series
#
# The annual flow of the Nile has one change point, which the filter with
# $k = 1$ puts between 1898 and 1899. In the printed summary, `df` is the
# number of degrees of freedom: $k$ plus the number of knots.

# %%
years, flow = pk.datasets.nile()
nile = pk.trend_filter(flow, 1, lam=10, x=years)
print(nile, "\nchange point at", nile.knot_locations)

# %% [markdown]
# Higher orders suit smoother series. We fit a piecewise linear trend to the
# weekly record of atmospheric carbon dioxide, which has missing values, and a
# piecewise cubic to the sunspot cycle.

# %%
weeks, ppm = pk.datasets.co2()
co2 = pk.trend_filter(ppm, 2, lam=40, x=weeks, nan_policy="omit")
spot_years, spots = pk.datasets.sunspots()
cycle = pk.trend_filter(spots, 4, lam=0.1, x=spot_years)

# %% tags=["figure"]
figure, axes = panels(
    "One method gives a change point, a trend and a cycle", 3
)
labels = ["Nile flow (10⁸ m³)", "CO₂ (ppm)", "sunspots"]
for fit, ax, label in zip([nile, co2, cycle], axes, labels, strict=True):
    fit.plot(ax).set_ylabel(label)
show(figure, "01_real_series")

# %% [markdown]
# The grey strip marks a gap in the data. The Nile's flow is from Cobb (1978),
# the CO₂ record from Keeling and Whorf (2004), and the sunspots from
# WDC-SILSO, Royal Observatory of Belgium, Brussels.
#
# ## The effect of λ
#
# At $\lambda = 0$ the fit equals the data. For $\lambda \ge \lambda_{\max}$, a
# value that depends on the data, it is the least-squares polynomial. In
# between, knots tend to appear as $\lambda$ decreases.

# %%
S = equispaced(n, 2, signs=[1, -1, 1])
y = spline_signal(S, size) + rng.normal(size=n)
top = pk.lambda_max(y, 2)
path = pk.trend_filter_path(y, 2, top * np.array([1, 0.3, 1e-2, 1e-4]))
counts = [len(fit.knots) for fit in path]
assert counts[0] == 0 < counts[1], f"numbers of knots: {counts}"

# %% tags=["figure"]
figure, axes = panels(
    "Along this path, a smaller λ gives more knots", 2, 2, sharey=True
)
for fit, ax in zip(path, axes, strict=True):
    fit.plot(ax)
show(figure, "01_lambda")

# %% [markdown]
# ## The optimality conditions
#
# The problem (1.1) is convex, so $\hat f$ is optimal if and only if the
# Karush–Kuhn–Tucker (KKT) conditions hold. They say that there is a **dual
# vector** $z$, with one entry for each row, such that
#
# $$
# \begin{gathered}
# y - \hat f = \Delta(k)' z, \qquad |z_j| \le n \lambda , \\
# z_j = n\lambda \, \mathrm{sign}(\Delta(k) \hat f)_j \ \text{ at each knot.}
# \end{gathered}
# \tag{1.2}
# $$
#
# A prime denotes the transpose. The conditions express that 0 is a subgradient
# of the objective, since the subgradient of $|b|$ is the sign of $b$ for
# $b \ne 0$, and any number in $[-1, 1]$ for $b = 0$. Every fit carries its
# $z$, so anyone can check (1.2).

# %%
fit = path[2]
D = pk.difference_operator(n, 2)
bound, largest = n * fit.lam, abs(fit.dual).max()
assert_allclose(y - fit.fitted, D.T @ fit.dual, rtol=1e-5, atol=1e-8)
assert largest <= bound * (1 + 1e-12), f"{largest=}, {bound=}"
assert_allclose(fit.dual[fit.knots - 3], bound * fit.signs)

# %% tags=["figure"]
figure, (above, below) = panels(
    "The fit bends only where its dual touches the bound", 2, sharex=True
)
fit.plot(above)
plot_dual(fit, below)
show(figure, "01_certificate")

# %% [markdown]
# Keep the lower panel in mind. The paper's main tool, the interpolating
# vector, has the same shape, but is built by hand. [The page on the
# algorithm](../docs/algorithm.md) explains how the fits are computed.
#
# ## Section 1 and Remark 1.5: two equivalent forms
#
# The problem (1.1) is in *analysis* form: it penalises a linear function of
# the fit. It is also a Lasso. Let the columns of $\Phi$ be the **falling
# factorial basis** ([Wang et al.,
# 2014](../docs/references.md#wang-et-al-2014)). The first $k$ span the
# polynomials of degree below $k$, and for $j > k$, column $j$ has a single
# jump of size 1, in row $j$. So if $f = \Phi\beta$, then $\beta_j = (Df)_j$
# for $j > k$, and (1.1) becomes the *synthesis* form
#
# $$
# \min_\beta \; \|y - \Phi\beta\|_n^2 + 2\lambda \sum_{j > k} |\beta_j| .
# \tag{1.3}
# $$
#
# Remark 1.5 also mentions the *constrained* form,
#
# $$
# \min_f \; \|y - f\|_n^2 \quad \text{subject to} \quad \|Df\|_1 \le C .
# \tag{1.4}
# $$
#
# With $C = \|D\hat f\|_1$, its solution is $\hat f$, since any $f$ that did
# better in (1.4) would also do better in (1.1). We solve all three forms with
# cvxpy, on every fifth point of the last series, and compare them with our
# solver.

# %%
short, lam = y[::5], 0.1
points = len(short)
D = pk.difference_operator(points, 2)
Phi = pk.falling_factorial_basis(points, 2)
ours = pk.trend_filter(short, 2, lam).fitted
f, beta = cp.Variable(points), cp.Variable(points)
forms = {  # the fit, the penalty and the constraints
    "penalised": (f, 2 * lam * cp.norm1(D @ f), []),
    "Lasso": (Phi @ beta, 2 * lam * cp.norm1(beta[2:]), []),
    "constrained": (f, 0, [cp.norm1(D @ f) <= abs(D @ ours).sum()]),
}
for name, (fitted, penalty, constraints) in forms.items():
    objective = cp.sum_squares(short - fitted) / points + penalty
    cp.Problem(cp.Minimize(objective), constraints).solve("CLARABEL")
    assert_allclose(fitted.value, ours, atol=1e-3, err_msg=name)
    print(f"{name}: total variation {abs(D @ fitted.value).sum():.2f}")

# %% [markdown]
# The three fits agree. But the $C$ that matches a given $\lambda$ depends on
# $y$. So a theorem for a fixed $\lambda$, such as the paper's, is not a
# theorem for a fixed $C$. And the usual theory of the Lasso does not apply
# well to (1.3), because neighbouring columns of $\Phi$ are almost collinear.
#
# ## Section 1.3: what the paper proves
#
# Fix an **active set** $S$ of $s$ knots $t_1 < \dots < t_s$, and put $t_0 = k$
# and $t_{s+1} = n + 1$. These points bound $s + 1$ intervals, of lengths
# $n_\ell = t_\ell - t_{\ell-1}$. The longest has length $n_{\max}$.
#
# Here is the simplest case of **Theorem 1.1** of [Ortelli and van de Geer
# (2019a)](../docs/references.md#ortelli-and-van-de-geer-2019a). Let $k \le 4$,
# and let all knots of $f^0$ lie in $S$. Choose two numbers $u, v > 0$, which
# set the confidence level. Suppose that no interval is very short, and that
# $\lambda$ exceeds a threshold, which grows with $n_{\max}$ and $u$. Then,
# with probability at least $1 - e^{-u} - e^{-v}$,
#
# $$
# \|\hat f - f^0\|_n \le \sqrt{\frac{k (s+1)}{n}}
# + \sqrt{\frac{2v}{n}} + \lambda \Gamma_S .
# $$
#
# The number $\Gamma_S$ depends only on the knots and on the signs of their
# jumps. It bounds the bias that the penalty causes, for each unit of
# $\lambda$.
#
# Least squares with known knots obeys the same bound without the third term,
# and with $k + s$ in place of $k(s+1)$. So $\lambda \Gamma_S$ accounts for not
# knowing the knots. If the intervals have similar lengths, and $\lambda$ is of
# the order of its threshold, then the prediction error is of the order
# $(s+1)/n$, up to logarithmic factors (Corollary 1.2). In this sense the
# filter *adapts* to the number of knots.
#
# ## Summary
#
# - The trend filter fits a piecewise polynomial of degree $k - 1$, and chooses
#   the knots itself.
# - A dual vector that satisfies the KKT conditions (1.2) proves that a fit is
#   optimal.
# - Chapters 2 to 5 prove Theorem 1.1. [Chapter 2](02_oracle_inequality.ipynb)
#   gives an inequality for any penalty matrix, [chapter
#   3](03_dictionary.ipynb) the threshold on $\lambda$, [chapter
#   4](04_interpolating_vectors.ipynb) the number $\Gamma_S$, and [chapter
#   5](05_main_theorem.ipynb) puts them together. [The map](../docs/map.md)
#   shows which statement uses which.
#
# ## Exercises
#
# **Exercise 1.** Let $k = 1$, and let $y$ be 0 at the first $a$ points and
# $c > 0$ at the other $b$. Find the fit and $\lambda_{\max}$.
#
# <details><summary>Solution</summary>
#
# Try a fit with two levels, and $z = n\lambda$ at the step. Summing
# $y - \hat f = D'z$ over each part gives the levels $n\lambda/a$ and
# $c - n\lambda/b$. Then $z$ rises linearly to $n\lambda$ and falls again, so
# $|z_j| \le n\lambda$. The jump keeps its sign until
# $\lambda_{\max} = abc/n^2$, where the levels meet.
#
# </details>

# %% tags=["solution"]
step = [0] * 3 + [6] * 2
print(pk.trend_filter(step, 1, 0.3).fitted, round(pk.lambda_max(step, 1), 9))

# %% [markdown]
# **Exercise 2.** Divide the four signals by 50, and keep each $\lambda$. For
# which orders does the fit still have a knot?
#
# <details><summary>Solution</summary>
#
# Without noise, the fit has a knot if and only if $\lambda_{\max}$ of the
# signal exceeds $\lambda$. We print the ratio $\lambda_{\max} / \lambda$, and
# the number of knots with noise. The noise can decide a close case, as it does
# here for $k = 2$. Only $k = 1$ loses all its knots.
#
# </details>

# %% tags=["solution"]
for k, f0 in signals.items():
    weak = pk.trend_filter(f0 / 50 + rng.normal(size=n), k, fits[k].lam)
    ratio = pk.lambda_max(f0 / 50, k) / weak.lam
    print(f"k = {k}: ratio {ratio:.2f}, knots {len(weak.knots)}")
