# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Graphs, images and unknown noise
#
# Theorem 2.2 never used that the data form a series. Section 4 of the paper
# suggests graphs and images, and Remark 1.6 an unknown variance. The paper
# only sketches these, so the examples are *the companion's own*.

# %% tags=["parameters"]
depth = 8  # of the binary tree
rungs = 200  # of the ladder
side = 20  # of the image
draws = 20
seed = 0

# %%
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
# For each example we read $S$ and its signs off the mean, take the $\lambda$
# that minimises the adaptive bound at the 95% level, and simulate. The signals
# are strong: a fit that ignored them would break the bound.


# %%
def study(D, f0):
    jumps = (D @ f0).round(9)
    active = np.flatnonzero(jumps)
    S = pk.GeneralActiveSet(D, active, np.sign(jumps[active]))
    bound = pk.best_bound(S)

    def estimator(y):
        return pk.analysis_estimator(y, D, bound.lam).fitted

    worst = simulate([(f0, estimator)], draws, seed, workers=1).values.max()
    flat = pk.anti_projection(pk.GeneralActiveSet(D, [], []), f0)
    print(f"n = {S.n}, m = {S.m}, s = {S.s}, r_S = {S.r_S}")
    finding(
        "the bound holds in every draw, and a flat fit would break it",
        worst <= bound.total < np.mean(flat**2),
        measured=f"at most {worst:.2f}, and {np.mean(flat**2):.2f} if flat",
        claimed=f"the bound {bound.total:.2f} lies between these",
    )
    y = f0 + rng.normal(size=S.n)
    return S, y, estimator(y)


def incidence(edges):
    """One row for each edge (a, b), which gives f_b - f_a."""
    nodes = sparse.eye_array(edges.max() + 1, format="csr")
    return nodes[edges[:, 1]] - nodes[edges[:, 0]]


# %% [markdown]
# ## A tree
#
# On a graph, $D$ has a row for each edge, and $\|Df\|_1$ adds up the
# differences across the edges. Our mean is constant except on two branches of
# a binary tree.

# %%
nodes = np.arange(2**depth - 1)
edges = np.column_stack([(nodes[1:] - 1) // 2, nodes[1:]])
level = np.log2(nodes + 1).astype(int)
across = (nodes + 1.5) / 2**level - 1
f0 = 6.0 * (level >= 2) * ((across < 0.25) * 1 - (across > 0.75))
S, y, fitted = study(incidence(edges), f0)

# %%
figure, axes = panels("On this tree, the fit finds the two branches", 1, 2)
places = np.column_stack([across, -level])
for ax, values, name in zip(axes, (y, fitted), ("data", "fit"), strict=True):
    ax.add_collection(LineCollection(places[edges], colors="0.8", zorder=0))
    dots = ax.scatter(*places.T, 14, values, cmap="coolwarm", vmin=-7, vmax=7)
    ax.set_title(name)
    ax.set_axis_off()
figure.colorbar(dots, ax=axes, label="value")
show(figure, "10_tree")

# %% [markdown]
# Section 4 describes the dictionary by counting paths. Cut the edges in $S$.
# Within a component, $f_i$ less the component's mean is the average of
# $f_i - f_l$ over its nodes $l$, and each of these differences is a sum along
# a path. So $\psi_j(i)$ counts how often the paths to $i$ cross the edge $j$,
# with their direction, over the size of the component.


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
# On a tree that is the only dictionary, and it agrees with the pseudo-inverse.
#
# ## A graph with cycles
#
# A ladder is two paths, its rails, with a rung between each pair of nodes. It
# has more edges than nodes, so the rows of $D$ are dependent. The mean steps
# up along the middle third.

# %%
rail = np.column_stack([np.arange(rungs - 1), np.arange(1, rungs)])
steps = np.column_stack([np.arange(rungs), np.arange(rungs) + rungs])
D = incidence(np.vstack([rail, steps, rail + rungs]))
f0 = np.tile(8.0 * (np.arange(rungs) * 3 // rungs == 1), 2)
S, y, fitted = study(D, f0)

# %% [markdown]
# Now there are many paths, and so many dictionaries. Any of them gives a valid
# bound. Paths that keep to one rail put all the noise on its edges. The
# pseudo-inverse spreads it over both, which here allows a smaller $\lambda$.

# %%
one_rail = np.setdiff1d(np.arange(2 * rungs - 1), S.positions)
by_paths = pk.GeneralActiveSet(
    D, S.positions, S.signs, dictionary=path_dictionary(D, one_rail)
)
thresholds = [pk.lambda_min(T, u) for T in (S, by_paths)]
finding(
    "the pseudo-inverse has a lower threshold than the paths on one rail",
    thresholds[0] < thresholds[1],
    measured=thresholds,
    claimed="the first is smaller",
)
table(
    [
        {
            "dictionary": name,
            "λ_min": pk.lambda_min(T, u),
            "bound": pk.best_bound(T).total,
        }
        for name, T in (("one rail", by_paths), ("pseudo-inverse", S))
    ]
)

# %% [markdown]
# ## An image
#
# The *mixed difference* $f_{i,l} - f_{i-1,l} - f_{i,l-1} + f_{i-1,l-1}$ is the
# Kronecker product $\Delta(1) \otimes \Delta(1)$. It vanishes along horizontal
# and vertical edges, so a rectangle costs only its four corners. Alone, it
# would leave each row and column free to shift. So we add two *marginal*
# terms: the plain differences of the rows' means, and of the columns' means.
# The sum of all three is a **Hardy–Krause variation**, which Section 4
# suggests and [Ortelli and van de Geer
# (2020)](../docs/references.md#ortelli-and-van-de-geer-2020) study. (The
# classical one takes the first row and column in place of the means, and so
# favours one corner.)

# %%
first = pk.difference_operator(side, 1)
band = abs(np.arange(side) - (side - 1) / 2) < side / 4
f0 = 12.0 * np.outer(band, band).ravel()
means = np.full((1, side), 1 / side)
terms = [(first, first), (first, means), (means, first)]
D = sparse.vstack([sparse.kron(*term) for term in terms])
S, y, fitted = study(D, f0)

# %%
bold = pk.analysis_estimator(y, D, pk.best_bound(S).lam / 10).fitted
figure, axes = panels("The Hardy–Krause variation recovers a rectangle", 1, 4)
names = "mean", "data", "at the theorem's λ", "at a tenth of it"
for ax, values, name in zip(axes, (f0, y, fitted, bold), names, strict=True):
    if values is not f0:
        name += f"\nerror {np.mean((values - f0) ** 2):.2f}"
    image = ax.imshow(values.reshape(side, side), vmin=-3, vmax=15)
    ax.set_title(name)
    ax.set_axis_off()
figure.colorbar(image, ax=axes, label="value", shrink=0.7)
show(figure, "10_image")

# %% [markdown]
# At the cautious $\lambda$ of the theorem the noise is gone. But the penalty
# lowers the rectangle and leaves blocks around it, and here that bias costs
# more than the noise did. A smaller $\lambda$, which the theorem does not
# cover, does far better.
#
# ## Unknown variance
#
# So far the noise had variance 1. If it is $\sigma^2$, then $\lambda$ must be
# multiplied by $\sigma$. The **square-root trend filter** (Remark 1.6) does
# that by itself, by dropping the square from the loss, as [Belloni et al.
# (2011)](../docs/references.md#belloni-et-al-2011) did for the Lasso:
#
# $$
# \hat f = \arg\min_f \; \|y - f\|_n + a \|\Delta(k) f\|_1 .
# $$
#
# Its optimality conditions are those of the trend filter at
# $\lambda = a \|y - \hat f\|_n$, so the residual stands in for $\sigma$. We
# return to a series, with $k = 2$, $n = 1000$, three knots, and
# $a = \lambda = 1.5 \lambda_{\min}$. We scale the data by $\sigma$ and keep
# the parameter as it is. Errors are in units of $\sigma^2$.

# %%
S = equispaced(1000, 2, [1, -1, 1])
f0, lam = spline_signal(S, size=3), 1.5 * pk.lambda_min(S, u)
sigmas = np.geomspace(1e-2, 1e5, 8)


def at_scale(method, sigma):
    return f0, lambda y: method(sigma * y, 2, lam).fitted / sigma


known = simulate([(f0, filter_at(2, lam))], 5 * draws, seed)
figure, (ax,) = panels(
    "One parameter serves the square-root filter at every σ"
)
errors = {}
for name, method, shade in (
    ("trend filter", pk.trend_filter, "0.5"),
    ("square-root filter", pk.sqrt_trend_filter, colour(2)),
):
    errors[name] = simulate([at_scale(method, s) for s in sigmas], draws, seed)
    plot_errors(sigmas, errors[name], ax, color=shade, label=name)
ax.axhline(known.mean[0], color="0.3", linewidth=1, label="σ known")
ax.set(xlabel="σ", ylabel="error / σ²")
ax.legend()
show(figure, "10_square_root")
ratios = {name: each.mean / known.mean[0] for name, each in errors.items()}
finding(
    "at every σ, the square-root filter errs about as much as with σ known",
    abs(ratios["square-root filter"] - 1) < 0.5,
    measured=ratios["square-root filter"].round(2),
    claimed="ratios from 0.5 to 1.5",
)
finding(
    "the plain filter fails at the smallest and the largest σ",
    ratios["trend filter"][[0, -1]] > 10,
    measured=ratios["trend filter"][[0, -1]],
    claimed="ratios above 10",
)

# %% [markdown]
# The plain filter flattens the signal for small $\sigma$, and follows the
# noise for large $\sigma$. In between it dips below the line, because the
# threshold is a cautious choice. The square-root filter stays level. But if
# $a$ is too small, the residual vanishes altogether and it returns the data.

# %%
y = f0 + rng.normal(size=S.n)
assert_array_equal(pk.sqrt_trend_filter(y, 2, 1e-4).fitted, y)
print(f"σ is 1, estimate {pk.sqrt_trend_filter(y, 2, lam).lam / lam:.2f}")

# %% [markdown]
# ### Its bound
#
# Remark 1.6 says that the paper's result carries over, by the method of
# [Ortelli and van de Geer
# (2019b)](../docs/references.md#ortelli-and-van-de-geer-2019b). Here is a
# version with its hypotheses. The statement and the short proof are *the
# companion's own*, and not peer reviewed.
#
# **Theorem.** Let the noise be independent normal with variance $\sigma^2$.
# Take any $f$, any $S$ with the signs of $(Df)_S$, and numbers $0 < \eta < 1$
# and $u, v, x > 0$. Put $a_\pm = (1 \pm \eta) a$, and suppose that
# $a_- \ge \lambda_{\min}$. Here $\lambda_{\min}$ and
# $R = \sqrt{\bar r_S/n} + \sqrt{2v/n}$ are those of Theorem 2.2, for
# variance 1. Let $\Gamma$ have the weights of $\lambda = a_-$, and put
#
# $$
# B = \frac{\|f - f^0\|_n^2}{\sigma^2}
# + \frac{4 a_+ \|(Df)_{-S}\|_1}{\sigma} + (R + a_+ \Gamma)^2 .
# $$
#
# If $\sqrt B + 2 \sqrt{x/n} < \eta$, then the square-root filter has
# $\|\hat f - f^0\|_n^2 \le \sigma^2 B$, with probability at least
# $1 - e^{-u} - e^{-v} - 2e^{-x}$.
#
# *Proof.* By scaling, let $\sigma = 1$. The events $\mathcal U$ and
# $\mathcal V$ of [Theorem 2.2](02_oracle_inequality.ipynb) do not involve
# $\lambda$, and $\Gamma$ falls with the weights as $\lambda$ grows. So on
# them, the plain filters $\hat f_\lambda$ have an error of at most $B$, for
# all $\lambda$ in $[a_-, a_+]$ at once. By the $\chi^2$ tails of [Laurent and
# Massart (2000)](../docs/references.md#laurent-and-massart-2000),
# $\|\epsilon\|_n$ is within $2\sqrt{x/n}$ of 1, except with probability
# $2e^{-x}$. By the triangle inequality, each such filter then has a residual
# $\|y - \hat f_\lambda\|_n$ strictly between $1 - \eta$ and $1 + \eta$.
#
# A norm $\|e\|_n$ is the infimum of $\|e\|_n^2 / 2r + r/2$ over $r > 0$. So
# the square-root filter minimises $\|y - f\|_n^2 / 2r + r/2 + a\|Df\|_1$ over
# $f$ and $r$, in which it is jointly convex. For a fixed $r$ the best $f$ is
# $\hat f_{ar}$. What remains is a convex function $F(r)$. As the best $f$ is
# unique, we may hold it fixed to take the derivative,
#
# $$
# \frac12 - \frac{\|y - \hat f_{ar}\|_n^2}{2r^2} .
# $$
#
# That is negative at $r = 1 - \eta$, and positive at $1 + \eta$. So the best
# $r$ lies between them. One case is left: for $f = y$ no $r > 0$ attains the
# infimum. The objective there is $a\|Dy\|_1$. Since
# $F(r) \le r/2 + a\|Dy\|_1$, that is at least the limit of $F$ at 0, which
# exceeds its minimum. So the fit is one of the filters above. $\square$
#
# The hypothesis on $B$ asks that the error be small beside the noise.
# Otherwise the residual would be no estimate of $\sigma$. We check the theorem
# at $\sigma = 50$ and $n = 20{,}000$, with one very large jump, at the 95%
# level.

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
# - Theorem 2.2 gives a computable bound for any $D$, with the same functions
#   as for trend filtering.
# - Where $D$ has dependent rows, the choice of dictionary matters.
# - The square-root filter needs no $\sigma$. It obeys nearly the same bound,
#   as long as that bound is small beside $\sigma^2$.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** On a tree, let the edge $j$ split its component into parts of
# $a$ and $b$ nodes. Show that $\|\psi_j\|_2^2 = ab/(a+b)$. With $S$ empty,
# which tree with $n$ nodes has the least threshold?
#
# <details><summary>Solution</summary>
#
# $\psi_j$ is the indicator of one part less its mean: $b/(a+b)$ on $a$ nodes,
# and $-a/(a+b)$ on $b$ nodes. The squares add up to $ab/(a+b)$. With $S$ empty
# that is at least $(n-1)/n$, with equality only at a leaf. So the star has the
# least threshold. On a path the middle edge has about $n/4$.
#
# </details>

# %% [markdown]
# **Exercise 2.** Leave the marginal terms out of the image's penalty. What
# happens to $r_S$?
#
# <details><summary>Solution</summary>
#
# Each row and each column may then shift freely. For a side of 20 that is
# $2 \cdot 19$ dimensions, in place of the margins' four jumps. Their noise
# stays in the fit as stripes.
#
# </details>

# %% tags=["solution"]
for T in (sparse.kron(first, first), D):
    jumps = (T @ np.outer(band, band).ravel()).round(9)
    active = np.flatnonzero(jumps)
    print("r_S =", pk.GeneralActiveSet(T, active, np.sign(jumps[active])).r_S)
