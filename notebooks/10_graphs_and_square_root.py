# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 10. Graphs, images and unknown variance
#
# Theorem 2.2 does not use that the data form a series. Section 4 of the paper
# suggests applying it to graphs and images, and Remark 1.6 to noise of unknown
# variance. The paper only sketches these extensions, so the examples are our
# own.
#
# > This chapter is our supplement. Language models wrote and checked its
# > proofs, which are not peer reviewed.
#
# **Functions used:** [`difference_operator`](../docs/api.md#operator),
# [`incidence_matrix`](../docs/api.md#operator),
# [`grid_edges`](../docs/api.md#operator),
# [`GeneralActiveSet`](../docs/api.md#operator),
# [`trend_filter`](../docs/api.md#solver),
# [`sqrt_trend_filter`](../docs/api.md#solver),
# [`analysis_estimator`](../docs/api.md#solver),
# [`dictionary_matrix`](../docs/api.md#dictionary),
# [`anti_projection`](../docs/api.md#dictionary),
# [`lambda_min`](../docs/api.md#dictionary),
# [`noise_weights`](../docs/api.md#dictionary),
# [`effective_sparsity`](../docs/api.md#certificates),
# [`certificate`](../docs/api.md#certificates),
# [`adaptive_bound`](../docs/api.md#bounds),
# [`best_bound`](../docs/api.md#bounds),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.spline_signal`](../docs/api.md#simulation),
# [`simulation.filter_at`](../docs/api.md#simulation),
# [`simulation.simulate`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
depth = 8  # of the binary tree
rungs = 200  # of the ladder
side = 20  # of the image
draws = 20
seed = 0

# %% tags=["setup"]
import numpy as np
from matplotlib.collections import LineCollection
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse import csgraph

import paperkit as pk
from paperkit.plotting import colour, panels, plot_errors, show, table
from paperkit.simulation import (
    equispaced,
    filter_at,
    finding,
    simulate,
    spline_signal,
)

rng, u = np.random.default_rng(seed), np.log(40)

# %% [markdown]
# In each example we read $S$ and its signs off the signal. We take the
# $\lambda$ that minimises the adaptive bound of Theorem 2.2 at the 95% level,
# and simulate. The signals are strong, so a constant fit would violate the
# bound.


# %%
def study(D, f0):
    S = pk.GeneralActiveSet.from_signal(D, f0)
    bound = pk.best_bound(S)

    def estimator(y):
        return pk.analysis_estimator(y, D, bound.lam).fitted

    worst = simulate([(f0, estimator)], draws, seed, workers=1).values.max()
    flat = pk.anti_projection(pk.GeneralActiveSet(D, [], []), f0)
    print(f"n = {S.n}, m = {S.m}, s = {S.s}, r_S = {S.r_S}")
    finding(
        f"the bound {bound.total:.2f} holds, but not for a constant fit",
        worst <= bound.total < np.mean(flat**2),
        measured=f"largest error {worst:.2f}; "
        f"error of a constant {np.mean(flat**2):.2f}",
        claimed="the first is below the bound, and the second above it",
    )
    y = f0 + rng.normal(size=S.n)
    return S, y, estimator(y)


# %% [markdown]
# ## Section 4: total variation on a tree
#
# On a graph, $D$ is the incidence matrix. It has a row for each edge, and
# $\|Df\|_1$ is the sum of the absolute differences across the edges. The
# estimator is also known as the fused lasso on the graph. Our signal is zero
# except on two branches of a binary tree.

# %%
nodes = np.arange(2**depth - 1)
edges = np.column_stack([(nodes[1:] - 1) // 2, nodes[1:]])
level = np.log2(nodes + 1).astype(int)
across = (nodes + 1.5) / 2**level - 1
f0 = 6.0 * (level >= 2) * ((across < 0.25) * 1 - (across > 0.75))
S, y, fitted = study(pk.incidence_matrix(edges), f0)

# %% tags=["figure"]
figure, axes = panels(
    "On this tree, with its root at the centre, the fit finds both branches",
    1,
    2,
    figsize=(7.5, 3.9),
)
radius, angle = level**1.5, 2 * np.pi * across
places = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
for ax, values, name in zip(axes, (y, fitted), ("data", "fit"), strict=True):
    lines = LineCollection(places[edges], colors="0.8", linewidths=0.6)
    ax.add_collection(lines).set_zorder(0)
    dots = ax.scatter(*places.T, 14, values, cmap="coolwarm", vmin=-7, vmax=7)
    ax.set(title=name, aspect="equal")
    ax.set_axis_off()
figure.colorbar(dots, ax=axes, label="value", shrink=0.8)
show(figure, "10_tree")

# %% [markdown]
# Section 4 describes the dictionary by counting paths. Remove the edges in
# $S$, so that the graph falls into components. Within a component $C$, the
# anti-projection of $f$ at the node $i$ is
#
# $$
# \frac1{|C|} \sum_{l \in C} (f_i - f_l) ,
# $$
#
# and each $f_i - f_l$ is a sum of differences along the path from $l$ to $i$.
# So $\psi_j(i)$ is the number of these paths that cross the edge $j$, counted
# with their direction, and divided by $|C|$.


# %%
def path_dictionary(D, kept):
    """Ψ from the paths along the edges ``kept``, which have no cycle."""
    Psi = np.zeros(D.T.shape)
    for j in kept:
        rest = abs(D[kept[kept != j]])
        _, part = csgraph.connected_components(rest.T @ rest)
        row = D[[j]].toarray()[0]
        behind, ahead = part == part[row.argmin()], part == part[row.argmax()]
        crossings = ahead * behind.sum() - behind * ahead.sum()
        Psi[:, j] = crossings / (ahead.sum() + behind.sum())
    return Psi


kept = np.delete(np.arange(S.m), S.positions)
assert_allclose(path_dictionary(S.D, kept), pk.dictionary_matrix(S), atol=1e-8)

# %% [markdown]
# On a tree there is only one path between two nodes. So this is the only
# dictionary, and it agrees with the pseudo-inverse.
#
# ## Section 4: a graph with cycles
#
# A ladder consists of two paths, its rails, with a rung between each pair of
# opposite nodes. It has more edges than nodes, so the rows of $D$ are linearly
# dependent. Our signal is raised along the middle third.

# %%
D = pk.incidence_matrix(pk.grid_edges((2, rungs)))  # the rungs come first
f0 = np.tile(8.0 * (np.arange(rungs) * 3 // rungs == 1), 2)
S, y, fitted = study(D, f0)

# %% [markdown]
# Now there are many paths between two nodes, and so many dictionaries. Each
# gives a valid bound. Paths that keep to one rail put all the noise on the
# edges of that rail. If half of each path takes either rail, the vectors
# $\psi_j$ of the rails are half as long. The pseudo-inverse spreads the noise
# over both rails too.

# %%
rail = rungs + np.arange(rungs - 1)  # the rows of the first rail
first_rail = np.setdiff1d(np.arange(S.m), [*S.positions, *(rail + rungs - 1)])
second_rail = np.setdiff1d(np.arange(S.m), [*S.positions, *rail])
one, other = (path_dictionary(D, kept) for kept in (first_rail, second_rail))
choices = {
    name: pk.GeneralActiveSet(D, S.positions, S.signs, dictionary=Psi)
    for name, Psi in (("one rail", one), ("both rails", (one + other) / 2))
} | {"pseudo-inverse": S}
thresholds = [pk.lambda_min(T, u) for T in choices.values()]
finding(
    "the paths on one rail have the highest threshold",
    thresholds[0] > max(thresholds[1:]),
    measured=thresholds,
    claimed="the first is the largest",
)

# %% [markdown]
# ### The choice of paths changes the interpolating vector
#
# Section 4 suggests choosing the paths that allow a smooth interpolating
# vector. Here is one such vector, built by hand. It is 0 on the rungs. Along
# each rail it is piecewise linear, as in the noiseless case of [chapter
# 4](04_interpolating_vectors.ipynb), and is then clipped to the envelope
# $\pm(1 - w)$. The paths determine the weights $w$, and so how much is
# clipped.
#
# The table and the figure use the same $\lambda$ for every dictionary, namely
# the threshold for one rail. By Lemma 2.4, the energy of $q$ gives the bound
# $(R + \lambda \sqrt{\text{energy}})^2$ on the error. The last column has the
# least bound, at the best $q$ and the best $\lambda$ for that dictionary.


# %%
def ladder_vector(T, w):
    """Straight lines along both rails, clipped to the envelope."""
    steps = T.n // 2  # the number of rungs
    jumps = T.positions[: T.s // 2] - steps  # along the first rail
    line = np.interp(
        np.arange(steps - 1),
        [-1, *jumps, steps - 1],
        [0, *T.signs[: T.s // 2], 0],
    )
    q = np.concatenate([np.zeros(steps), line, line])
    return q.clip(w - 1, 1 - w)


lam, rows, vectors = max(thresholds), [], {}
for name, T in choices.items():
    w = pk.noise_weights(T, lam, u)
    q = ladder_vector(T, w)
    energy, least = (
        pk.certificate(T, w, q=q).energy,
        pk.effective_sparsity(T, w),
    )
    assert least <= energy * 1.001, f"{name}: {least=}, {energy=}"
    vectors[name] = q, w
    rows.append(
        {
            "paths": name,
            "threshold": pk.lambda_min(T, u),
            "energy of q": energy,
            "Γ²": least,
            "bound from q": pk.adaptive_bound(T, lam, u, u, q=q).total,
            "least bound": pk.best_bound(T).total,
        }
    )
ratios = [rows[1][c] / rows[0][c] for c in ("bound from q", "least bound")]
finding(
    "paths on both rails give a smaller bound than paths on one",
    max(ratios) < 1,
    measured=ratios,
    claimed="ratios below 1",
)
table(rows)

# %% tags=["figure"]
figure, axes = panels(
    "Paths on both rails widen the envelope, so q is clipped less",
    1,
    2,
    sharey=True,
)
along = np.arange(rungs - 1)
for name, ax in zip(("one rail", "both rails"), axes, strict=True):
    q, w = (values[rail] for values in vectors[name])
    ax.fill_between(along, w - 1, 1 - w, color="0.9", label="envelope")
    ax.plot(along, q, color=colour(1), label="q")
    ax.set(title=f"paths on {name}", xlabel="edge of the first rail")
axes[0].legend(loc="lower left")
show(figure, "10_ladder")

# %% [markdown]
# With paths on one rail, the envelope closes on that rail, and our $q$ is
# clipped almost everywhere. With paths on both, it is clipped far less, and
# its energy is close to the minimum $\Gamma^2$. That minimum is about the same
# for all three dictionaries, because the best $q$ can use the rungs to move to
# the free rail. But paths on both rails also allow half the $\lambda$, so they
# still give the smaller bound.
#
# ## Section 4: the Hardy–Krause variation of an image
#
# The *mixed difference* $f_{i,l} - f_{i-1,l} - f_{i,l-1} + f_{i-1,l-1}$
# corresponds to the Kronecker product $\Delta(1) \otimes \Delta(1)$. It
# vanishes along horizontal and vertical boundaries, so the indicator of a
# rectangle has only four nonzero mixed differences, at its corners. On its
# own, this penalty would leave the level of each row and column unpenalised.
# So we add two *marginal* terms: the first differences of the row averages,
# and those of the column averages.
#
# The sum of all three is a **Hardy–Krause variation**, which Section 4
# suggests and [Ortelli and van de Geer
# (2020)](../docs/references.md#ortelli-and-van-de-geer-2020) study. (The
# classical definition takes the first row and column in place of the averages,
# and so favours one corner.)

# %%
first = pk.difference_operator(side, 1)
band = abs(np.arange(side) - (side - 1) / 2) < side / 4
f0 = 12.0 * np.outer(band, band).ravel()
means = np.full((1, side), 1 / side)
terms = [(first, first), (first, means), (means, first)]
D = sparse.vstack([sparse.kron(*term) for term in terms])
S, y, fitted = study(D, f0)

# %%
shares = np.geomspace(0.02, 1, 18)  # of the theorem's λ
fits = [
    pk.analysis_estimator(y, D, lam).fitted
    for lam in shares * pk.best_bound(S).lam
]
best = np.argmin([np.mean((fit - f0) ** 2) for fit in fits])

# %% tags=["figure"]
figure, axes = panels(
    "The Hardy–Krause penalty recovers a rectangle", 1, 4, figsize=(7.5, 2.4)
)
images = {
    "signal": f0,
    "data": y,
    "fit at the theorem's λ": fitted,
    f"fit at {shares[best]:.2f} of that": fits[best],
}
for ax, (name, values) in zip(axes, images.items(), strict=True):
    if values is not f0:
        name += f"\nerror {np.mean((values - f0) ** 2):.2f}"
    image = ax.imshow(values.reshape(side, side), vmin=-3, vmax=15)
    ax.set_title(name)
    ax.set_axis_off()
figure.colorbar(image, ax=axes, label="value", shrink=0.85)
show(figure, "10_image")

# %% [markdown]
# At the conservative $\lambda$ of the theorem, the noise is gone. But the
# penalty lowers the rectangle and leaves blocks around it, and here the
# squared bias exceeds the error of the raw data. The last panel has the best
# $\lambda$ on a grid, chosen with knowledge of the signal. The theorem does
# not apply there, and the fit is far better. [Chapter
# 17](17_your_own_problem.ipynb#a-large-image) treats a much larger image with
# another penalty, the total variation on the grid. [Chapter
# 18](18_no_projection.ipynb#a-study-of-a-rate-for-your-own-penalty) returns to
# the Hardy–Krause variation, with a sharper theorem whose bound is well below
# the error of the raw data.
#
# ## Remark 1.6: the square-root trend filter
#
# So far the noise had variance 1. If its variance is $\sigma^2$, then
# $\lambda$ must be multiplied by $\sigma$. The **square-root trend filter**
# does this by itself. It drops the square from the loss, as [Belloni et al.
# (2011)](../docs/references.md#belloni-et-al-2011) did for the Lasso:
#
# $$
# \hat f = \arg\min_f \; \|y - f\|_n + a \|\Delta(k) f\|_1 .
# \tag{10.1}
# $$
#
# Its KKT conditions are those of the trend filter at
# $\lambda = a \|y - \hat f\|_n$, so the norm of the residual serves as an
# estimate of $\sigma$.
#
# We return to a series, with $k = 2$, $n = 1000$ and three knots. Both filters
# get the parameter $1.5 \lambda_{\min}$, which suits $\sigma = 1$. We then
# multiply the data by $\sigma$, and leave the parameter unchanged.

# %%
S = equispaced(1000, 2, [1, -1, 1])
f0, lam = spline_signal(S, size=3), 1.5 * pk.lambda_min(S, u)
sigmas = np.geomspace(1e-2, 1e5, 8)


def at_scale(method, sigma):
    return f0, lambda y: method(sigma * y, 2, lam).fitted / sigma


known = simulate([(f0, filter_at(2, lam))], 5 * draws, seed).mean[0]
plain, root = (
    simulate([at_scale(method, sigma) for sigma in sigmas], draws, seed)
    for method in (pk.trend_filter, pk.sqrt_trend_filter)
)
finding(
    "at every σ, the square-root filter errs about as much as with σ known",
    abs(root.mean / known - 1) < 0.5,
    measured=(root.mean / known).round(2),
    claimed="ratios from 0.5 to 1.5",
)
finding(
    "the plain filter fails at the smallest and the largest σ",
    plain.mean[[0, -1]] / known > 10,
    measured=plain.mean[[0, -1]] / known,
    claimed="ratios above 10",
)

# %% tags=["figure"]
figure, (ax,) = panels(
    "One parameter serves the square-root filter at every σ"
)
plot_errors(sigmas, plain, ax, color="0.5", label="trend filter")
plot_errors(sigmas, root, ax, color=colour(2), label="square-root filter")
ax.axhline(known, color="0.3", linewidth=1, label="σ known")
ax.set(xlabel="σ", ylabel="prediction error / σ²")
ax.legend()
show(figure, "10_square_root")

# %% [markdown]
# The plain filter oversmooths for small $\sigma$, and follows the noise for
# large $\sigma$. In between it falls below the line, because the threshold is
# a conservative choice. The error of the square-root filter stays proportional
# to $\sigma^2$. But if $a$ is too small, its residual vanishes altogether, and
# it returns the data.

# %%
y = f0 + rng.normal(size=S.n)
assert_array_equal(pk.sqrt_trend_filter(y, 2, 1e-4).fitted, y)
print(f"σ is 1, estimate {pk.sqrt_trend_filter(y, 2, lam).lam / lam:.2f}")

# %% [markdown]
# ### A bound for the square-root filter
#
# Remark 1.6 says that the paper's result carries over, by the method of
# [Ortelli and van de Geer
# (2019b)](../docs/references.md#ortelli-and-van-de-geer-2019b). Here is a
# version with explicit hypotheses.
#
# **Theorem 10.1.** Let the noise be independent normal with variance
# $\sigma^2$. Take any $f$, any $S$ with the signs of $(Df)_S$, and numbers
# $0 < \eta < 1$ and $u, v, x > 0$. Put $a_\pm = (1 \pm \eta) a$, and suppose
# that $a_- \ge \lambda_{\min}$. Here $\lambda_{\min}$ and $R$ are those of
# (2.2) and (2.1), for variance 1. Let $\Gamma$ have the weights of
# $\lambda = a_-$, and put
#
# $$
# B = \frac{\|f - f^0\|_n^2}{\sigma^2}
# + \frac{4 a_+ \|(Df)_{-S}\|_1}{\sigma} + (R + a_+ \Gamma)^2 .
# $$
#
# If $\sqrt B + 2 \sqrt{x/n} < \eta$, then the square-root filter satisfies
# $\|\hat f - f^0\|_n^2 \le \sigma^2 B$, with probability at least
# $1 - e^{-u} - e^{-v} - 2e^{-x}$.
#
# *Proof.* By scaling we may take $\sigma = 1$. Write $\hat f_\lambda$ for the
# plain trend filter. The events $\mathcal U$ and $\mathcal V$ of [chapter
# 2](02_oracle_inequality.ipynb) do not involve $\lambda$, and $\Gamma$
# decreases as $\lambda$ grows. So on these events, $\hat f_\lambda$ has an
# error of at most $B$ for all $\lambda \in [a_-, a_+]$ at once. By the
# $\chi^2$ tail bounds of [Laurent and Massart
# (2000)](../docs/references.md#laurent-and-massart-2000), $\|\epsilon\|_n$ is
# within $2\sqrt{x/n}$ of 1, except with probability $2e^{-x}$. The triangle
# inequality then gives
#
# $$
# 1 - \eta < \|y - \hat f_\lambda\|_n < 1 + \eta
# \quad \text{for all } \lambda \in [a_-, a_+] .
# \tag{10.2}
# $$
#
# A norm $\|e\|_n$ is the infimum of $\|e\|_n^2 / (2r) + r/2$ over $r > 0$. So
# (10.1) amounts to minimising
#
# $$
# \frac{\|y - f\|_n^2}{2r} + \frac r2 + a\|Df\|_1 ,
# $$
#
# which is jointly convex in $f$ and $r$. For a fixed $r$, the minimiser is
# $\hat f_{ar}$, and the minimum is a convex function $F(r)$. Since the
# minimiser is unique, we may hold it fixed when we differentiate:
#
# $$
# \frac{dF}{dr} = \frac12 - \frac{\|y - \hat f_{ar}\|_n^2}{2r^2} .
# $$
#
# By (10.2) this is negative at $r = 1 - \eta$, and positive at $r = 1 + \eta$.
# So the best $r$ lies between these two.
#
# It remains to exclude $f = y$, for which no $r > 0$ attains the infimum. The
# objective there is $a\|Dy\|_1$. Since $F(r) \le r/2 + a\|Dy\|_1$, that value
# is at least the limit of $F$ at 0, which exceeds the minimum of $F$. So
# $\hat f = \hat f_\lambda$ for some $\lambda \in [a_-, a_+]$. $\square$
#
# The hypothesis on $B$ asks that the error be small compared with the noise.
# Otherwise the residual would be a poor estimate of $\sigma$. We check the
# theorem at the 95% level, for $\sigma = 50$, $n = 20{,}000$, and one very
# large jump.

# %%
eta, sigma, x = 0.3, 50, np.log(80)  # x serves as u and v too
rows = []
for k in (1, 2, 3, 4):
    S = equispaced(20_000, k, [1])
    a = 1.2 * pk.lambda_min(S, x) / (1 - eta)
    least = pk.adaptive_bound(S, (1 - eta) * a, x, x)
    bias = least.sparsity * (1 + eta) / (1 - eta)
    B = (least.dimension + least.confidence + bias) ** 2
    covered = np.sqrt(B) + 2 * np.sqrt(x / S.n) < eta

    def scaled(y, k=k, a=a):
        return pk.sqrt_trend_filter(sigma * y, k, a).fitted / sigma

    worst = simulate(
        [(spline_signal(S, 1e4), scaled)], max(draws // 2, 2), seed
    ).values.max()
    assert covered, f"{k=}: {B=} is too large for the theorem at {eta=}"
    rows.append({"k": k, "B": B, "largest error": worst})
shares = [row["largest error"] / row["B"] for row in rows]
finding(
    "the square-root filter obeys its bound in every draw, for k = 1 to 4",
    max(shares) <= 1,
    measured=shares,
    claimed="error / B is at most 1",
)
table(rows, digits=2)

# %% [markdown]
# ## Summary
#
# - Theorem 2.2 gives a computable bound for any matrix $D$, with the same
#   functions as for trend filtering.
# - If the rows of $D$ are linearly dependent, the bound depends on the choice
#   of dictionary.
# - The square-root filter does not need $\sigma$. It obeys nearly the same
#   bound, as long as that bound is small compared with $\sigma^2$.
#
# ## Exercises
#
# **Exercise 1.** On a tree, let the edge $j$ split its component into parts of
# $a$ and $b$ nodes. Show that $\|\psi_j\|_2^2 = ab/(a+b)$. If $S$ is empty,
# which tree with $n$ nodes has the lowest threshold?
#
# <details><summary>Solution</summary>
#
# The vector $\psi_j$ is the centred indicator of one part. It equals $b/(a+b)$
# on $a$ nodes, and $-a/(a+b)$ on $b$ nodes, so the squares add up to
# $ab/(a+b)$. If $S$ is empty, this is at least $(n-1)/n$, with equality only
# for an edge that ends in a leaf. So the star has the lowest threshold. On a
# path, the middle edge has about $n/4$.
#
# </details>
#
# **Exercise 2.** Leave the marginal terms out of the image's penalty. What
# happens to $r_S$?
#
# <details><summary>Solution</summary>
#
# The level of each row and each column is then unpenalised. For a side of 20,
# that gives $2 \cdot 19$ dimensions in place of the four jumps of the
# averages. The noise in those dimensions stays in the fit, as stripes.
#
# </details>

# %% tags=["solution"]
for T in (sparse.kron(first, first), D):
    rectangle = np.outer(band, band).ravel()
    print("r_S =", pk.GeneralActiveSet.from_signal(T, rectangle).r_S)
