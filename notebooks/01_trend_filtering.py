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
# know where its pieces end? This chapter covers Section 1 of the paper by
# [Ortelli and van de Geer
# (2019a)](../docs/references.md#ortelli-and-van-de-geer-2019a): the estimator,
# its optimality conditions, and what Theorem 1.1 promises. It also gives the
# paper's whole argument in the simplest case.
#
# Throughout the book, "Section" refers to the paper and "chapter" to this
# book. Equation numbers are the book's own. The [notation
# page](../docs/notation.md) lists the symbols that the chapters share, with
# their names in the code.
#
# **Functions used:** [`difference_operator`](../docs/api.md#operator),
# [`ActiveSet`](../docs/api.md#operator),
# [`trend_filter`](../docs/api.md#solver),
# [`trend_filter_path`](../docs/api.md#solver),
# [`lambda_max`](../docs/api.md#solver),
# [`falling_factorial_basis`](../docs/api.md#dictionary),
# [`dictionary_matrix`](../docs/api.md#dictionary),
# [`lambda_min`](../docs/api.md#dictionary),
# [`noise_weights`](../docs/api.md#dictionary),
# [`adaptive_bound`](../docs/api.md#bounds),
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
from paperkit.plotting import colour, panels, plot_dual, show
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
# 2](02_oracle_inequality.ipynb) allows. (It is not glmnet's `lambda.min`.)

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
# One true knot often gives a few fitted knots in nearby rows, as the printed
# lists show. Their ticks then overlap in the figure.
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
# $z$, so anyone can check (1.2), whatever [the
# algorithm](../docs/algorithm.md).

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
    print(f"{name}: ‖Df‖₁ = {abs(D @ fitted.value).sum():.2f}")

# %% [markdown]
# The three fits agree. But the $C$ that matches a given $\lambda$ depends on
# $y$, so a theorem for a fixed $\lambda$ is not one for a fixed $C$.
#
# Nor does the usual theory of the Lasso help with (1.3). For $k = 1$ the
# columns of $\Phi$ are unit steps, and two neighbours differ in one entry of
# $n$. In the middle of the series their correlation is about $1 - 2/n$. So the
# least eigenvalue of $\Phi'\Phi/n$ on sparse vectors is at most of the order
# $1/n$. The Lasso's usual error bound is $s \log n / n$, for $s$ knots, over
# this *restricted eigenvalue*. That leaves $s \log n$, which does not tend to
# zero.
#
# ## The whole argument, for one jump
#
# Why is the error of the fit small? Here is the paper's argument for $k = 1$,
# where $(Df)_j = f_j - f_{j-1}$. Let $f^0$ have a single, upward jump, in the
# row $t$, and write $\delta = \hat f - f^0$.
#
# **Step 1: use that the fit is optimal.** By (1.2), $\epsilon - \delta = D'z$.
# So $\|\delta\|_2^2 = \epsilon'\delta - z'D\delta$. In a row $j \ne t$ the
# signal has no jump, so $(D\delta)_j = (D\hat f)_j$, and
# $z_j (D\delta)_j = n\lambda |(D\delta)_j|$. In the row $t$, we have
# $z_t (D\hat f)_t \ge n\lambda (D\hat f)_t$. As the jump is upward,
# $z_t (Df^0)_t \le n\lambda (Df^0)_t$. Subtracting these, and summing over the
# rows, gives
#
# $$
# \|\delta\|_n^2 \le \frac{\epsilon'\delta}{n}
# - \lambda \Big[ (D\delta)_t + \sum_{j \ne t} |(D\delta)_j| \Big] .
# \tag{1.5}
# $$
#
# **Step 2: split the noise.** Let $P$ replace a vector by its mean on each
# side of the jump. Let $\phi_j$ be the unit step, which is 0 before $j$ and 1
# from $j$ on. Then $\delta$ is a constant plus $\sum_j \phi_j (D\delta)_j$.
# Since $P$ leaves a constant and $\phi_t$ unchanged,
#
# $$
# \delta = P\delta + \sum_{j \ne t} \psi_j \, (D\delta)_j ,
# $$
#
# where $\psi_j = \phi_j - P\phi_j$. These vectors are the **dictionary**. We
# bound the noise in each part, with a number $u > 0$ for the confidence level.
#
# - $P\epsilon$ has only two degrees of freedom. By a $\chi^2$ tail bound,
#   $\|P\epsilon\|_n \le R = \sqrt{2/n} + \sqrt{2u/n}$, except with probability
#   $e^{-u}$. Then
#   $\epsilon'P\delta / n = (P\epsilon)'\delta / n \le R \|\delta\|_n$.
# - Each $\epsilon'\psi_j$ is normal. By a union bound over the $n - 2$ rows,
#   $|\epsilon'\psi_j| / n \le \lambda_0 \|\psi_j\|_n$ for all $j \ne t$,
#   except with probability $e^{-u}$. Here
#   $\lambda_0^2 = (2 \log(2(n-2)) + 2u)/n$.
#
# So the noise uses up the fraction $w_j = \lambda_0 \|\psi_j\|_n / \lambda$ of
# the penalty in row $j$. We choose $\lambda$ so large that all these
# **weights** are at most 1. Now (1.5) becomes
#
# $$
# \begin{gathered}
# \|\delta\|_n^2 \le R \|\delta\|_n - \lambda B, \\
# B = (D\delta)_t + \sum_{j \ne t} (1 - w_j) |(D\delta)_j| .
# \end{gathered}
# \tag{1.6}
# $$
#
# **Step 3: bound $B$ from below.** Its first term can be negative, since the
# penalty shrinks the jump. Take an **interpolating vector** $q$, which means
# that $q_t = 1$. If $|q_j| \le 1 - w_j$ in the other rows, then
# $B \ge q'D\delta$, term by term. So, by the Cauchy–Schwarz inequality,
#
# $$
# B \ge (D'q)'\delta \ge -\sqrt n \, \|D'q\|_2 \, \|\delta\|_n .
# $$
#
# Insert this into (1.6), and divide by $\|\delta\|_n$. With probability at
# least $1 - 2e^{-u}$,
#
# $$
# \|\hat f - f^0\|_n \le R + \lambda \sqrt n \, \|D'q\|_2 .
# \tag{1.7}
# $$
#
# Least squares with a known change point obeys this bound with $R$ alone. The
# second term is the price of not knowing it, and bounds the penalty's bias.
# The entries of $D'q$ are the differences of $q$, with a zero added at each
# end. So $q$ should rise slowly from 0 to 1, and fall back again. Our choice,
# which is simpler than the paper's, is a tent with its peak at $t$, times
# $1 - w$, where $w_t = 0$.
#
# How large is $w$? Let row $j$ lie at the distance $d$ from the jump, on a
# side with $L$ points. There $\psi_j$ is a step less its mean, with $d$ points
# at one level and $L - d$ at the other, so
#
# $$
# \|\psi_j\|_2^2 = d(L - d)/L .
# $$
#
# Let the jump be near the middle, and let $\lambda$ be near its least value.
# Then $\lambda^2$ has the order $(\log n)/n$, and $w_j$ has the order
# $\sqrt{d/n}$ near the jump. So the squared steps of $q$ are about $1/(nd)$,
# and their sum $\|D'q\|_2^2$ has the order $(\log n)/n$ too. By (1.7), the
# error is at most of the order $(\log n)^2/n$, against $1/n$ with a known
# change point.

# %%
t, u = n // 2 + 1, np.log(40)  # for the probability 0.95
i, j = np.arange(1, n + 1), np.arange(2, n + 1)
same_side = (i[:, None] < t) == (i < t)
P = same_side / same_side.sum(axis=0)
steps = 1.0 * (i[:, None] >= j)
Psi = steps - P @ steps  # the dictionary

lam_0 = np.sqrt((2 * np.log(2 * (n - 2)) + 2 * u) / n)
needed = lam_0 * np.sqrt(np.mean(Psi**2, axis=0))
lam = 1.5 * needed.max()
w = needed / lam

q = np.interp(j, [1, t, n + 1], [0, 1, 0]) * (1 - w)
R = np.sqrt(2 / n) + np.sqrt(2 * u / n)
price = lam * np.sqrt(n) * np.linalg.norm(np.diff(q, prepend=0, append=0))

# %% [markdown]
# `paperkit` gives the same objects. We also fit data with a jump of size 10.

# %%
S = pk.ActiveSet(n, 1, knots=[t], signs=[1])
assert_allclose(Psi, pk.dictionary_matrix(S), atol=1e-12)
assert_allclose(w, pk.noise_weights(S, lam, u), atol=1e-12)
assert_allclose((R + price) ** 2, pk.adaptive_bound(S, lam, u, u, q=q).total)
f0 = 10.0 * (i >= t)
fit = pk.trend_filter(f0 + np.random.default_rng(seed).normal(size=n), 1, lam)
error = np.mean((fit.fitted - f0) ** 2)
print(f"R = {R:.2f}, price = {price:.2f}")
print(f"the error is {error:.2f}, and its bound is {(R + price) ** 2:.2f}")

# %% tags=["figure"]
figure, (left, right) = panels(
    "One jump: the dictionary gives the weights, and these confine q", 1, 2
)
for row, style in ((t // 2, "k-"), (t + n // 20, "k--")):
    psi = Psi[:, row - 2]
    left.plot(i, psi, style, label=f"j = {row}, norm {(psi @ psi) ** 0.5:.1f}")
left.set(xlabel="i", ylabel="$\\psi_j(i)$")
right.fill_between(j, w - 1, 1 - w, color="0.9", label="|q| ≤ 1 − w")
right.plot(j, fit.dual / (n * lam), color="0.5", linewidth=1, label="z / nλ")
right.plot(j, q, color=colour(1), label="q")
right.set(xlabel="row j")
figure.legend(loc="outside lower center", ncols=5)
show(figure, "01_one_jump")

# %% [markdown]
# Near the jump, $\psi_j$ has a small norm, and so a small weight. That lets
# $q$ climb to 1 without a large last step. The fit's scaled dual vector
# $z / n\lambda$ is a noisy tent, and need only stay within $\pm 1$. [Chapter
# 2](02_oracle_inequality.ipynb) relates it to $q$.
#
# ## Section 1.3: what the paper proves
#
# The same three steps work for any $k$ and any number of knots, with a larger
# space to project on, and a smoother $q$.
#
# Fix an **active set** $S$ of $s$ knots $t_1 < \dots < t_s$, and put $t_0 = k$
# and $t_{s+1} = n + 1$. These points bound $s + 1$ intervals, of lengths
# $n_\ell = t_\ell - t_{\ell-1}$. The longest has length $n_{\max}$.
#
# Here is the simplest case of **Theorem 1.1**. Let $k \le 4$, and let all
# knots of $f^0$ lie in $S$. Choose two numbers $u, v > 0$, which set the
# confidence level. Suppose that no interval is very short, and that $\lambda$
# exceeds a threshold, which grows with $n_{\max}$ and $u$. Then, with
# probability at least $1 - e^{-u} - e^{-v}$,
#
# $$
# \|\hat f - f^0\|_n \le \sqrt{\frac{k (s+1)}{n}}
# + \sqrt{\frac{2v}{n}} + \lambda \Gamma_S .
# $$
#
# This has the form of (1.7). The number $\Gamma_S$ bounds
# $\sqrt n \|D'q\|_2$, and depends only on the knots and the signs of their
# jumps. If the intervals have similar lengths, and $\lambda$ is of the order
# of its threshold, then the prediction error is of the order $(s+1)/n$, up to
# logarithmic factors (Corollary 1.2). That is the order for least squares with
# known knots, so the filter *adapts* to their number.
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
