# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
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
from scipy import sparse
from scipy.sparse import csgraph

import paperkit as pk
from paperkit.plotting import colour, panels, plot_errors, show, table
from paperkit.simulation import equispaced, filter_at, simulate, spline_signal

rng, u = np.random.default_rng(seed), np.log(40)

# %% [markdown]
# For each example we read $S$ and its signs off the mean, take the $\lambda$
# that minimises the adaptive bound at the 95% level, and simulate. The signals
# are strong: a fit that ignored them would break the bound.


# %%
def study(D, f0):
    jumps = D @ f0
    active = np.flatnonzero(jumps)
    S = pk.GeneralActiveSet(D, active, np.sign(jumps[active]))
    bound = pk.best_bound(S)

    def estimator(y):
        return pk.analysis_estimator(y, D, bound.lam).fitted

    worst = simulate([(f0, estimator)], draws, seed, workers=1).values.max()
    flat = pk.anti_projection(pk.GeneralActiveSet(D, [], []), f0)
    assert worst <= bound.total < np.mean(flat**2)
    print(f"n = {S.n}, m = {S.m}, s = {S.s}, r_S = {S.r_S}")
    print(f"bound {bound.total:.2f}, largest error {worst:.2f}")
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

figure, axes = panels("On a tree, the fit is constant on branches", 1, 2)
places = np.column_stack([across, -level])
for ax, values, name in zip(axes, (y, fitted), ("data", "fit"), strict=True):
    ax.add_collection(LineCollection(places[edges], colors="0.8", zorder=0))
    ax.scatter(*places.T, 14, values, cmap="coolwarm", vmin=-7, vmax=7)
    ax.set_title(name)
    ax.set_axis_off()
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
assert np.allclose(path_dictionary(S.D, kept), pk.dictionary_matrix(S))

# %% [markdown]
# On a tree that is the only dictionary, and it agrees with the pseudo-inverse.
#
# ## A graph with cycles
#
# A ladder has more edges than nodes, so the rows of $D$ are dependent. The
# mean steps up along the middle third.

# %%
rail = np.column_stack([np.arange(rungs - 1), np.arange(1, rungs)])
steps = np.column_stack([np.arange(rungs), np.arange(rungs) + rungs])
D = incidence(np.vstack([rail, steps, rail + rungs]))
f0 = np.tile(8.0 * (np.arange(rungs) * 3 // rungs == 1), 2)
S, y, fitted = study(D, f0)

# %% [markdown]
# Now there are many paths, and so many dictionaries. Any of them gives a valid
# bound. Paths that keep to one rail put all the noise on its edges. The
# pseudo-inverse spreads it over both, which allows a smaller $\lambda$.

# %%
one_rail = np.setdiff1d(np.arange(2 * rungs - 1), S.positions)
by_paths = pk.GeneralActiveSet(
    D, S.positions, S.signs, dictionary=path_dictionary(D, one_rail)
)
assert pk.lambda_min(S, u) < pk.lambda_min(by_paths, u)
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
# Kronecker product $\Delta(1) \otimes \Delta(1)$. It vanishes along straight
# edges, so a rectangle costs only its four corners. It also leaves each row
# and column free to shift, which makes $r_S$ large and shows as faint stripes.

# %%
first = pk.difference_operator(side, 1)
band = abs(np.arange(side) - (side - 1) / 2) < side / 4
f0 = 12.0 * np.outer(band, band).ravel()
S, y, fitted = study(sparse.kron(first, first), f0)

figure, axes = panels("Mixed differences favour rectangles", 1, 3)
for ax, values, name in zip(
    axes, (f0, y, fitted), ("mean", "data", "fit"), strict=True
):
    ax.imshow(values.reshape(side, side), vmin=-3, vmax=15)
    ax.set_title(name)
    ax.set_axis_off()
show(figure, "10_image")

# %% [markdown]
# ## Unknown variance
#
# So far the noise had variance 1. If it is $\sigma^2$, then $\lambda$ must be
# multiplied by $\sigma$. The **square-root trend filter** (Remark 1.6) does
# that by itself, by dropping the square from the loss:
#
# $$
# \hat f = \arg\min_f \; \|y - f\|_n + \lambda \|\Delta(k) f\|_1 .
# $$
#
# Its optimality conditions are those of the trend filter at
# $\lambda \|y - \hat f\|_n$, so the residual stands in for $\sigma$. We scale
# the data by $\sigma$ and keep $\lambda$ as it is. Errors are in units of
# $\sigma^2$.

# %%
S = equispaced(1000, 2, [1, -1, 1])
f0, lam = spline_signal(S, size=3), 1.5 * pk.lambda_min(S, u)
sigmas = np.geomspace(1e-2, 1e5, 8)


def at_scale(method, sigma):
    return f0, lambda y: method(sigma * y, 2, lam).fitted / sigma


known = simulate([(f0, filter_at(2, lam))], 5 * draws, seed)
figure, (ax,) = panels(
    "One λ serves the square-root filter at every noise level"
)
errors = {}
for name, method, fill in (
    ("trend filter", pk.trend_filter, "w"),
    ("square-root filter", pk.sqrt_trend_filter, colour(2)),
):
    errors[name] = simulate([at_scale(method, s) for s in sigmas], draws, seed)
    plot_errors(
        sigmas, errors[name], ax, color=colour(2), mfc=fill, label=name
    )
ax.axhline(known.mean[0], color="0.3", linewidth=1, label="σ known")
ax.set(xlabel="σ", ylabel="error / σ²")
ax.legend()
show(figure, "10_square_root")
assert errors["square-root filter"].slope(sigmas).agrees_with(0)
assert errors["trend filter"].mean[[0, -1]].min() > 10 * known.mean[0]

# %% [markdown]
# The plain filter flattens the signal for small $\sigma$, and follows the
# noise for large $\sigma$. In between it dips below the line, because the
# threshold is a cautious choice. The square-root filter stays level. But if
# its $\lambda$ is too small, the residual vanishes altogether and it returns
# the data.

# %%
y = f0 + rng.normal(size=S.n)
assert np.array_equal(pk.sqrt_trend_filter(y, 2, 1e-4).fitted, y)
print(f"estimate of σ = 1: {pk.sqrt_trend_filter(y, 2, lam).lam / lam:.2f}")

# %% [markdown]
# ## Summary
#
# - Theorem 2.2 gives a computable bound for any $D$, with the same functions
#   as for trend filtering.
# - Where $D$ has dependent rows, the choice of dictionary matters.
# - The square-root filter needs no $\sigma$. We measured that; its bound is
#   not in this paper.
#
# Try `side = 30`: the image's bound falls slowly, as $r_S$ grows with the
# side.
