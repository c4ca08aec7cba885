# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 17. The theorems on your own problem
#
# Theorem 2.2 holds for any signal, any interpolating vector and any matrix
# $D$. This chapter supplies each of these in turn, and computes what the
# theorem then promises. The examples are our own, and each takes a few lines
# that you can adapt.
#
# **Functions used:** [`oracle_bound`](../docs/api.md#bounds),
# [`best_bound`](../docs/api.md#bounds),
# [`adaptive_bound`](../docs/api.md#bounds),
# [`non_adaptive_bound`](../docs/api.md#bounds),
# [`lambda_min`](../docs/api.md#dictionary),
# [`noise_weights`](../docs/api.md#dictionary),
# [`certificate`](../docs/api.md#certificates),
# [`interpolating_vector`](../docs/api.md#certificates),
# [`optimal_interpolation`](../docs/api.md#certificates),
# [`ActiveSet`](../docs/api.md#operator),
# [`GeneralActiveSet`](../docs/api.md#operator),
# [`difference_operator`](../docs/api.md#operator),
# [`incidence_matrix`](../docs/api.md#operator),
# [`grid_edges`](../docs/api.md#operator),
# [`analysis_estimator`](../docs/api.md#solver),
# [`simulation.spline_signal`](../docs/api.md#simulation),
# [`simulation.filter_at`](../docs/api.md#simulation),
# [`simulation.simulate`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
n = 2000  # points of the smooth signal
sigma = 0.3  # its noise level
length = 100  # between two knots, for the new interpolating vector
period = 300  # points on the circle
side = 128  # of the image
draws = 20
quantile_draws = 400
seed = 0

# %% tags=["setup"]
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.testing import assert_allclose

import paperkit as pk
from paperkit.plotting import colour, panels, show, table
from paperkit.simulation import filter_at, finding, simulate, spline_signal

rng, u = np.random.default_rng(seed), np.log(40)  # u = v, for the level 95%

# %% [markdown]
# ## Your own signal
#
# A smooth signal $f^0$ has a knot in every row, so its own active set is of
# no use. But Theorem 2.2 compares the estimator with *any* vector $f$ and any
# set $S$. More knots reduce the approximation error and increase the
# estimation error, and the theorem holds for the best trade-off.
# `oracle_bound` searches for it, over $S$, $f$ and $\lambda$.
#
# The paper takes the noise to have variance 1. For another variance, pass
# `sigma`. This multiplies each threshold on $\lambda$ by $\sigma$, and the
# estimation error by $\sigma^2$.

# %%
x = np.arange(1, n + 1) / n
f0 = np.sin(2 * np.pi * x) + np.exp(-50 * (x - 0.6) ** 2)
bound = pk.oracle_bound(f0, k=3, sigma=sigma)
print(bound)

# %% [markdown]
# You need not trust the search. The result carries the $S$ and $f$ that it
# found, so you can evaluate the theorem at them yourself.

# %%
theorem = pk.adaptive_bound if bound.sparsity else pk.non_adaptive_bound
again = theorem(bound.S, bound.lam, u, u, bound.f, f0, sigma=sigma)
assert_allclose(again.total, bound.total)

# %% [markdown]
# We now do this for $k = 1$ to 4, and simulate the trend filter at the
# $\lambda$ of each bound. As a control we also use a thousand times that
# $\lambda$, for which the bound makes no promise.

# %%
bounds = {k: pk.oracle_bound(f0, k, sigma) for k in (1, 2, 3, 4)}
errors, control = (
    simulate(
        [(f0, filter_at(k, factor * b.lam)) for k, b in bounds.items()],
        draws,
        seed,
        sigma=sigma,
    )
    for factor in (1, 1000)
)
totals = np.array([b.total for b in bounds.values()])
finding(
    "the bound holds in every draw at its own λ, and fails in the control",
    (errors.values.max(axis=1) < totals) & (totals < control.mean),
    measured=errors.values.max(axis=1) / totals,
    claimed="largest error / bound is below 1",
)
table(
    [
        {
            "k": k,
            "kind": "adaptive" if b.sparsity else "non-adaptive",
            "s": b.S.s,
            "bound": b.total,
            "mean error": error,
            "bound / error": b.total / error,
        }
        for (k, b), error in zip(bounds.items(), errors.mean, strict=True)
    ],
    digits=2,
)

# %% tags=["figure"]
figure, (left, right) = panels(
    "For a smooth signal, the oracle bound is about ten times the error", 1, 2
)
y = f0 + sigma * rng.normal(size=n)
left.plot(x, y, ".", color="0.8", markersize=2)
left.plot(x, f0, color="0.2", linewidth=1, label="signal")
left.plot(x, filter_at(3, bound.lam)(y), color=colour(3), label="fit, k = 3")
left.set(xlabel="x")
left.legend()
for k, values in zip(bounds, errors.values, strict=True):
    right.semilogy(np.full(draws, k), values, ".", color=colour(k), alpha=0.5)
right.plot([*bounds], totals, "_", color="0.2", markersize=20, label="bound")
right.axhline(sigma**2, color="0.5", linestyle=":", label="raw data")
right.set(xlabel="k", ylabel="prediction error", xticks=[*bounds])
right.set_xlim(0.5, 4.5)
right.legend(loc="upper right", bbox_to_anchor=(1, 0.93))
show(figure, "17_oracle")

# %% [markdown]
# For this signal the non-adaptive bound wins at every $k$. Its penalty term
# $4\lambda \|Df\|_1$ is small, because the curve has little variation. The
# adaptive bound is the better one when a few jumps are large, since it does
# not depend on their size. Exercise 1 shows this.
#
# ## Your own interpolating vector
#
# By Lemma 2.4, any vector $q$ that equals the signs on $S$, and has
# $|q_j| \le 1 - w_j$ elsewhere, bounds the effective sparsity by its energy
# $n \|D'q\|_2^2$. We try a construction that is simpler than the paper's. For
# $k = 3$ and knots $t_i$ that are $L$ rows apart, with alternating signs, put
# a polynomial bump on each knot:
#
# $$
# q_j = \sum_i q_{t_i} \Bigl( 1 - \frac{(j - t_i)^2}{L^2} \Bigr)_+^3 .
# $$
#
# The third differences of a long, smooth vector are lost in floating point, so
# it is safest to give $q$ as exact numbers.

# %%
knots = 3 + length * np.arange(1, 4)
S = pk.ActiveSet(4 * length + 2, 3, knots, signs=[1, -1, 1])


def bump(distance):
    return max(1 - Fraction(int(distance), length) ** 2, 0) ** 3


rows = np.arange(4, S.n + 1)
bumps = [
    bump(j - knots[0]) - bump(j - knots[1]) + bump(j - knots[2]) for j in rows
]
pk.best_bound(S, q=bumps)

# %% [markdown]
# `best_bound` has found the least $\lambda$ at which this $q$ fits its
# envelope. If there were none, it would name the row that is at fault. At a
# $\lambda$ of your choice, `certificate(S, w, q=bumps)` gives the margin and
# the energy. We compare with the paper's vector, and with the optimal one.

# %%
w = pk.noise_weights(S, pk.best_bound(S).lam, u)
vectors = {
    "the paper's": pk.interpolating_vector(S),
    "bumps": bumps,
    "optimal": pk.optimal_interpolation(S, w).q,
}
results = {name: pk.best_bound(S, q=q) for name, q in vectors.items()}
least = min(results, key=lambda name: results[name].total)
assert least == "optimal", f"{least} has the least bound"
table(
    [
        {
            "q": name,
            "λ / λ_min": results[name].lam / pk.lambda_min(S, u),
            "energy": pk.certificate(S, q=q).energy,
            "bound": results[name].total,
        }
        for name, q in vectors.items()
    ]
)

# %% tags=["figure"]
figure, (ax,) = panels("Three interpolating vectors for the same knots")
ax.fill_between(rows, w - 1, 1 - w, color="0.9", label="envelope, best λ")
for (name, q), k in zip(vectors.items(), (1, 2, 3), strict=True):
    ax.plot(rows, np.array(q, float), color=colour(k), label=name)
ax.set(xlabel="row j", ylabel="$q_j$")
figure.legend(loc="outside lower center", ncols=4)
show(figure, "17_vectors")

# %% [markdown]
# A vector is judged by $\lambda^2$ times its energy, so both columns of the
# table matter. The paper's vector is the widest of the three. It stays close
# to $\pm 1$ near the knots, which leaves little room for $w$, so it needs the
# largest $\lambda$. It also has the most energy, about half of which sits at
# the knots and the cusps beside them.
#
# ## Your own operator
#
# For periodic data, it is natural to take second differences around a circle.
# Our signal is a triangular wave, with two knots. At its own active set, the
# bound is far above 1, which is the error of the raw data.

# %%
shift = np.roll(np.eye(period), 1, axis=1)
D = shift - 2 * np.eye(period) + shift.T
wave = abs(np.arange(period) - period // 2)
pk.best_bound(pk.GeneralActiveSet.from_signal(D, wave))

# %% [markdown]
# The remedy is the **mock variables** of [chapter 3](03_dictionary.ipynb).
# Section 2.1 lets us enlarge the space $\mathcal N_{-S}$ by *any* vectors. The
# noise in their span is then paid for in the term `dimension`, at one
# dimension each, and the penalty no longer has to dominate it. So each
# $\psi_j$ is replaced by its residual after a regression on these vectors, and
# becomes shorter.
#
# Freeing a row $j$, as in chapter 3, is the special case that adds the vector
# $\psi_j$. For trend filtering, the paper frees the $k - 1$ rows after each
# knot, so none for $k = 1$. For another $D$ it is hard to guess good rows, and
# other vectors may do better. Given `D`, `oracle_bound` chooses the vectors
# itself. **The theorem is the paper's, and only the search is ours.** Whatever
# the search returns, its value is that of Theorem 2.2.

# %%
bound = pk.oracle_bound(wave, D=D)
print(bound)

# %% [markdown]
# At each step, the search finds the rows in which the envelope
# $|q_j| \le 1 - w_j$ constrains the best $q$. It adds the vectors that shorten
# the columns $\psi_j$ of those rows the most, and stops when three steps in a
# row have gained little. [The manual](../docs/matrices.md) has the details. To
# see the gain, we give the theorem only the first few vectors.

# %%
S, V = bound.S, bound.S.mock_vectors
counts = np.unique(np.minimum([0, 2, 4, 8, 14, V.shape[1]], V.shape[1]))
by_count = [
    pk.best_bound(
        pk.GeneralActiveSet(D, S.positions, S.signs, mock_vectors=V[:, :count])
    )
    for count in counts
]

# %% tags=["figure"]
figure, (left, right) = panels(
    "A few chosen vectors bring the bound below the raw error",
    1,
    2,
)
for number, vector in enumerate(V.T[:3], 1):
    left.plot(vector, color=colour(number), label=f"vector {number}")
for knot in S.positions:
    left.axvline(knot, color="0.7", linestyle=":")
left.set(xlabel="i (the knots are dotted)", ylabel="mock vector")
left.legend(loc="lower right")
right.semilogy(counts, [each.total for each in by_count], "ko-", label="bound")
costs = [(each.dimension + each.confidence) ** 2 for each in by_count]
right.semilogy(counts, costs, "--", color="0.4", label="without the term λΓ")
right.axhline(1, color="0.5", linestyle=":", label="raw data")
right.set(xlabel="number of mock vectors", ylabel="prediction error")
right.legend()
show(figure, "17_mock_vectors")

# %% [markdown]
# In this example the first two vectors are nearly linear on each arc, and jump
# at the knots. So the search has found the paper's idea by itself, which is to
# cut the circle apart there. These two bring most of the gain. The third and
# later ones shorten the remaining columns, and together halve the bound.
#
# The chosen vectors help for trend filtering too. The next table is for three
# equally spaced knots, with large jumps of the signs $+, -, -$. Its last
# column is the 95% quantile of the simulated error, at the $\lambda$ of the
# chosen vectors. Up to the simulation's error, no valid bound at that
# $\lambda$ can be lower.

# %%
rows = []
for k in (1, 2, 3, 4):
    S = pk.ActiveSet(300, k, [75, 150, 225], [1, -1, -1])
    spline = spline_signal(S, 1e4)
    chosen = pk.oracle_bound(spline, D=pk.difference_operator(300, k))
    errors = simulate(
        [(spline, filter_at(k, chosen.lam))], quantile_draws, seed
    )
    rows.append(
        {
            "k": k,
            "the paper's rows": pk.best_bound(S).total,
            "chosen vectors": chosen.total,
            "95% quantile": np.quantile(errors.values, 0.95),
        }
    )
_, paper, ours, quantile = np.transpose([[*row.values()] for row in rows])
finding(
    "the chosen vectors lower the bound, and it still holds",
    (quantile < ours) & (ours < paper),
    measured=[f"{ratio:.1f}" for ratio in ours / quantile],
    claimed="bound / quantile is above 1",
)
table(rows, digits=2)

# %% [markdown]
# Could we add vectors until nothing is left for the penalty? We could, but
# each must be counted in the dimension. As a control, we take a zero signal,
# $k = 1$ and 250 cosines as mock vectors, and then leave them out of the
# dimension.

# %%
cosines = np.cos(np.outer(np.arange(300) + 0.5, range(1, 251)) * np.pi / 300)
zero, D = np.zeros(300), pk.difference_operator(300, 1)
S = pk.GeneralActiveSet(D, [], [], mock_vectors=cosines)
counted = pk.non_adaptive_bound(S, pk.lambda_min(S, u), u, u, zero)
uncounted = replace(counted, dimension=np.sqrt(S.r_S / S.n))
errors = simulate([(zero, filter_at(1, counted.lam))], draws, seed).values
finding(
    "the bound holds, but not if the vectors are left out of the dimension",
    (uncounted.total < errors) & (errors < counted.total),
    measured=f"errors from {errors.min():.2f} to {errors.max():.2f}",
    claimed=f"between {uncounted.total:.2f} and {counted.total:.2f}",
)

# %% [markdown]
# ## A large image
#
# The total variation of an image is the sum of the absolute differences
# between neighbouring pixels. Its $D$ is the incidence matrix of a grid.
# `paperkit` recognises such a matrix, and then needs no dense algebra: it fits
# exactly, by minimum cuts, and finds the column lengths from a sparse
# factorisation. Our image is 3 on a central square, and 0 elsewhere.

# %%
D = pk.incidence_matrix(pk.grid_edges((side, side)))
band = abs(np.arange(side) - (side - 1) / 2) < side / 4
image = 3.0 * np.outer(band, band).ravel()
S = pk.GeneralActiveSet.from_signal(D, image)
bound = pk.adaptive_bound(S, pk.lambda_min(S, u), u, u)
print(bound)

# %%
y = image + rng.normal(size=side**2)
fits = {
    "the theorem's λ": pk.analysis_estimator(y, D, bound.lam),
    "a tenth of that": pk.analysis_estimator(y, D, bound.lam / 10),
}
error = np.mean((fits["the theorem's λ"].fitted - image) ** 2)
finding(
    "the fit obeys the bound, which the raw data and a constant do not",
    error < bound.total < min(np.mean((y - image) ** 2), image.var()),
    measured=f"error {error:.2f}",
    claimed=f"below {bound.total:.2f}",
)

# %% tags=["figure"]
figure, axes = panels(
    "At the theorem's λ the fit finds the square, but lowers it",
    1,
    3,
    figsize=(7.5, 3),
)
pictures = {"data": y} | {
    f"{name}: {fit.df} regions": fit.fitted for name, fit in fits.items()
}
for ax, (name, values) in zip(axes, pictures.items(), strict=True):
    shown = ax.imshow(values.reshape(side, side), vmin=-1, vmax=4)
    ax.set_title(f"{name}\nerror {np.mean((values - image) ** 2):.2g}")
    ax.set_axis_off()
figure.colorbar(shown, ax=axes, label="value", shrink=0.8)
show(figure, "17_image")

# %% [markdown]
# The pixels of a region have identical values, and `fit.df` counts the
# regions. `fit.positions` lists the edges between them.
#
# `oracle_bound(image, D=D)` works at this size too, and nearly halves the
# bound. For any other graph, give its edges to `incidence_matrix`. If it comes
# from networkx, and `nodes` lists the nodes in the order of $y$, write
#
# ```python
# D = networkx.incidence_matrix(
#     G, nodelist=nodes, oriented=True, weight="weight"
# ).T
# ```
#
# Without `nodelist`, the columns are in the order in which the nodes were
# added to the graph, which may not be that of $y$.
# Do not leave out `oriented=True`. The default
# matrix has two *positive* entries for each edge, so it penalises sums of
# neighbours instead of differences. That is a valid $D$, and you would get an
# exact answer to another problem.
#
# ## Summary
#
# | You have | Use |
# |---|---|
# | A noise level | `sigma=`, on every threshold, bound and simulation |
# | A piecewise polynomial | `best_bound(ActiveSet.from_signal(f0, k))` |
# | Any other signal | `oracle_bound(f0, k)` |
# | An interpolating vector | `certificate(S, w, q=q)`, `best_bound(S, q=q)` |
# | A penalty matrix | `oracle_bound(f0, D=D)`, `ridge_bound(f0, D)` |
# | Mock variables | `GeneralActiveSet(..., mock=, mock_vectors=)` |
# | A graph or an image | `incidence_matrix` and `grid_edges` |
#
# [Chapter 18](18_no_projection.ipynb) explains `ridge_bound`. It rests on our
# own extension of Theorem 2.2, and in our examples it gives smaller bounds.
#
# ## Exercises
#
# **Exercise 1.** Divide the smooth signal by 20, add a step of height $h$, and
# take $k = 1$. How does the oracle bound grow with $h$?
#
# <details><summary>Solution</summary>
#
# For a fixed $S$, the non-adaptive bound grows linearly, through the term
# $4\lambda h$. More knots allow a smaller $\lambda$, which slows this. The
# adaptive bound has the step in $S$, and does not depend on $h$. So the oracle
# bound grows at first, and then stays level.
#
# </details>

# %% tags=["solution"]
for height in (0, 0.3, 100, 1_000_000):
    found = pk.oracle_bound(f0 / 20 + height * (x > 0.3), 1, sigma)
    kind = "adaptive" if found.sparsity else "non-adaptive"
    print(f"h = {height}: {found.total:.3f}, {kind}")

# %% [markdown]
# **Exercise 2.** Would the bumps fit the envelope for $k = 1$, at a moderate
# multiple of $\lambda_{\min}$?
#
# <details><summary>Solution</summary>
#
# No. At the distance $d$ from a knot, a bump has fallen by the order of
# $(d/L)^2$, while the weight $w_j$ has the order
# $(d/L)^{k - 1/2} \lambda_{\min} / \lambda$. For $k = 1$, the row next to the
# knot needs $\lambda / \lambda_{\min}$ to have the order $L^{3/2}$. For
# $k \ge 3$ the weight is the smaller of the two, which is the idea of [chapter
# 13](13_log_free.ipynb).
#
# </details>
