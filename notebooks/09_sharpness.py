# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 9. How sharp are the bounds?
#
# For $k = 4$, Theorem 1.1 bounds the prediction error by several million, in
# an example where a well-tuned fit has an error near 0.05. Is the method of
# proof that loose, or only its constants? This chapter is not in the paper. It
# reports our own measurements, and one result from the literature.
#
# Our example has three knots with the signs $+, -, -$, intervals of 100 rows,
# and very large jumps. We compare bounds that hold with probability 95% with
# the 95% quantile of the simulated error.
#
# > This chapter is our supplement. Language models wrote and checked its
# > proofs, which are not peer reviewed.
#
# **Functions used:** [`ActiveSet`](../docs/api.md#operator),
# [`lambda_min`](../docs/api.md#dictionary),
# [`effective_sparsity`](../docs/api.md#certificates),
# [`theorem_1_1`](../docs/api.md#bounds),
# [`lambda_1_1`](../docs/api.md#bounds), [`lambda_3_4`](../docs/api.md#bounds),
# [`adaptive_bound`](../docs/api.md#bounds),
# [`best_bound`](../docs/api.md#bounds),
# [`worst_case_error`](../docs/api.md#bounds),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.spline_signal`](../docs/api.md#simulation),
# [`simulation.filter_at`](../docs/api.md#simulation),
# [`simulation.simulate`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
length = 100  # of each interval
signs = [1, -1, -1]
level = 0.95
draws = 400
seed = 0

# %% tags=["setup"]
from itertools import product

import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import norm

import paperkit as pk
from paperkit.plotting import colour, panels, show, table
from paperkit.simulation import (
    equispaced,
    filter_at,
    finding,
    simulate,
    spline_signal,
)

u = v = np.log(2 / (1 - level))
n = (len(signs) + 1) * length
sets = {k: equispaced(n + k - 1, k, signs) for k in (1, 2, 3, 4)}


def high_error(S, lams):
    """The quantile of the simulated error, for very large jumps."""
    settings = [(spline_signal(S, 1e6), filter_at(S.k, lam)) for lam in lams]
    return np.quantile(simulate(settings, draws, seed).values, level, axis=1)


# %% [markdown]
# ## Where Theorem 1.1 loses its constants
#
# We start from Theorem 1.1, with the energy of the paper's $q$ in place of
# $\Gamma_S^2$. This is Theorem 2.2 with three simplifications. We undo them in
# turn, and after each step we still have a proved bound.
#
# 1. **The choice of $q$.** Replace the energy of the paper's $q$ by the exact
#    effective sparsity $\Gamma^2$.
# 2. **The constant $c_k$.** It served only to fit that $q$ into its envelope,
#    for which 2 would do (Proposition 8.3). The best $q$ needs no such factor.
#    So lower $\lambda$ from $\lambda_{1.1}$ to $\lambda_{3.4}$.
# 3. **Lemma 3.1.** With the exact lengths $\|\psi_j\|$, we may lower $\lambda$
#    as far as $\lambda_{\min}$. Take the $\lambda$ that minimises the bound,
#    as `best_bound` does.
#
# The ratio of that last bound to the simulated error, at the same $\lambda$,
# is the slack of Theorem 2.2 itself.

# %%
ladders = {}
for k, S in sets.items():
    best = pk.best_bound(S, level)
    ladders[k] = np.array(
        [
            pk.theorem_1_1(S, pk.lambda_1_1(S, u), u, v).total,
            pk.adaptive_bound(S, pk.lambda_1_1(S, u), u, v).total,
            pk.adaptive_bound(S, pk.lambda_3_4(S, u), u, v).total,
            best.total,
            high_error(S, [best.lam])[0],
        ]
    )
    proved = ladders[k][:-1]
    assert (np.diff(proved) <= 0).all(), f"{k=}: the bounds are {proved}"
shares = [ladder[-1] / ladder[-2] for ladder in ladders.values()]
finding(
    "the simulated error is below the best bound, for k = 1 to 4",
    max(shares) <= 1,
    measured=shares,
    claimed="error / bound is at most 1",
)

# %% tags=["figure"]
steps = ["Theorem 1.1", "exact Γ", "without cₖ", "best_bound", "simulated"]
figure, (ax,) = panels(
    "Here, for k ≥ 2, exact ingredients remove most of the slack"
)
for k, ladder in ladders.items():
    ax.semilogy(steps, ladder, "o-", color=colour(k), label=f"k = {k}")
ax.set_ylabel(f"error at the {level:.0%} level")
ax.legend()
show(figure, "09_ladder")
table([{"k": k, **dict(zip(steps, ladders[k], strict=True))} for k in sets], 2)

# %% [markdown]
# The next table has the ratios of neighbouring columns. Their product is the
# ratio of Theorem 1.1 to the simulated error.

# %% tags=["table"]
causes = ["choice of q", "cₖ", "Lemma 3.1", "Theorem 2.2"]
factors = {k: ladder[:-1] / ladder[1:] for k, ladder in ladders.items()}
table(
    [{"k": k, **dict(zip(causes, factors[k], strict=True))} for k in sets], 2
)

# %% [markdown]
# In this example, each simplification loses a factor of at most about 5 for
# $k = 1$ and 2. For $k = 3$ and 4 each loses a large factor, because the bound
# contains $\lambda^2$. The factors depend on the order of the steps. For
# $k = 4$, Lemma 3.1 overstates the threshold by a factor of 180, but its
# column shows far less than $180^2$. The main reason is that the bound cannot
# fall below $R^2$, whatever $\lambda$ is.
#
# ## The worst-case error is a distance
#
# To understand the remaining slack we need the true worst-case error. For a
# given noise vector it is the value of a quadratic programme. The result is
# due to [Oymak and Hassibi
# (2016)](../docs/references.md#oymak-and-hassibi-2016).
#
# **Proposition 9.1.** Fix $\lambda > 0$ and the noise $\epsilon$. Among all
# signals with the knots and signs of $S$, and jumps of any size, the largest
# value of $\|\hat f - f^0\|_n$ is
#
# $$
# W = \min_q \|\epsilon - n \lambda D'q\|_n ,
# \tag{9.1}
# $$
#
# where $q$ runs over the interpolating vectors with $|q_j| \le 1$ for all $j$.
#
# *Proof.* For any such $q$, the data $f^0 + n\lambda D'q$ have the fit $f^0$,
# because $z = n \lambda q$ satisfies the KKT conditions (1.2). The fit is a
# non-expansive function of the data (Exercise 1). So
# $\|\hat f - f^0\|_n \le W$.
#
# Now take the minimising $q$, and put $\delta = \epsilon - n\lambda D'q$. The
# derivative of $\|\delta\|_2^2$ with respect to $q_j$ is
# $-2n\lambda (D\delta)_j$. So for $j \notin S$, either $(D\delta)_j = 0$, or
# $q_j$ is the sign of $(D\delta)_j$. Suppose that on $S$ the jumps of $f^0$
# exceed those of $\delta$ in absolute value. Then $f^0 + \delta$ and
# $z = n \lambda q$ satisfy (1.2). So $\hat f = f^0 + \delta$, and
# $\|\hat f - f^0\|_n = W$. $\square$
#
# The function `worst_case_error` returns $W^2$ for each draw of the noise.
# With the same noise, it must equal the filter's error for very large jumps,
# and must be at least the error for small jumps.

# %%
for k, S in sets.items():
    lam = pk.lambda_min(S, u) / 3
    exact = pk.worst_case_error(S, lam, 20, seed)
    large = simulate([(spline_signal(S, 1e6), filter_at(k, lam))], 20, seed)
    small = simulate([(spline_signal(S, 1), filter_at(k, lam))], 20, seed)
    assert_allclose(large.values[0], exact, rtol=1e-5)
    share = np.max(small.values / exact)
    assert share <= 1 + 1e-9, f"{k=}: an error is {share} times W²"

# %% [markdown]
# By (9.1), $\sqrt n \, W$ is the distance from $\epsilon$ to a fixed set, so
# it is a 1-Lipschitz function of $\epsilon$. By the Gaussian isoperimetric
# inequality of [Borell (1975)](../docs/references.md#borell-1975), it exceeds
# its median by more than $\tau$ with probability at most $1 - \Phi(\tau)$,
# where $\Phi$ is the standard normal distribution function. With
# $\tau = 1.645$, we get with probability at least 95%
#
# $$
# \|\hat f - f^0\|_n^2
# \le \big(\mathrm{median}(W) + \tau / \sqrt n\big)^2 .
# \tag{9.2}
# $$
#
# This holds at *any* $\lambda$. Unlike Theorem 2.2 it is not explicit: we
# estimate the median by simulation, so the guarantee is approximate.


# %%
def from_median(S, squares):
    return (np.median(squares) ** 0.5 + norm.ppf(level) / S.n**0.5) ** 2


ratios, curves, rows, shares = np.geomspace(1 / 27, 9, 11), {}, [], []
for k, S in sets.items():
    least, best = pk.lambda_min(S, u), pk.best_bound(S, level)
    worst = [
        pk.worst_case_error(S, r * least, draws // 2, seed) for r in ratios
    ]
    high = np.quantile(worst, level, axis=1)
    above = ratios[ratios > 0.99].clip(1)
    bounds = [pk.adaptive_bound(S, r * least, u, v).total for r in above]
    shares.append(max(high[-len(above) :] / bounds))
    curves[k] = high, [from_median(S, each) for each in worst], bounds
    rows.append(
        {
            "k": k,
            "λ of best_bound / threshold": best.lam / least,
            "λ of the least error / threshold": ratios[high.argmin()],
        }
    )
finding(
    "the quantile of W² is below Theorem 2.2 at every λ that it covers",
    max(shares) <= 1,
    measured=shares,
    claimed="quantile / bound is at most 1",
)
table(rows, digits=2)

# %% tags=["figure"]
figure, axes = panels(
    "Here the error is smallest at or below the threshold of Theorem 2.2",
    2,
    2,
    sharex=True,
    sharey=True,
)
for (k, (high, median, bounds)), ax in zip(curves.items(), axes, strict=True):
    ax.loglog(above, bounds, "k", linewidth=1, label="Theorem 2.2")
    ax.plot(ratios, median, "k:", label="the bound (9.2)")
    ax.plot(ratios, high, "o", color=colour(k), label="the quantile of W²")
    ax.axvline(1, color="0.8", linewidth=1, zorder=0)
    ax.set_title(f"k = {k}")
legend = axes[0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=3)
for ax in axes[2:]:
    ax.set_xlabel("$\\lambda \\,/\\, \\lambda_{\\min}$")
figure.supylabel(f"error at the {level:.0%} level", size=10)
show(figure, "09_best_lambda")

# %% [markdown]
# So Theorem 2.2 is loose for two reasons. First, for $k = 1$ and 2 its
# threshold is several times the best $\lambda$. (For $k = 3$ and 4 the error
# hardly changes in that range.) Second, at a given $\lambda$ it bounds the
# error by $(R + \lambda\Gamma)^2$ rather than $R^2 + \lambda^2\Gamma^2$, and
# it counts the noise again through the weights $w$, which inflate $\Gamma$.
#
# As $\lambda$ grows, the bias dominates, and the dots approach the solid line.
# Indeed, for $\epsilon = 0$, (9.1) says that $W$ is $\lambda$ times the
# noiseless $\Gamma$.
#
# ## A sweep over many active sets
#
# We now vary the order ($k = 1, \dots, 6$), the number of knots (1, 3 or 9),
# the signs (alternating or equal), and the intervals (all of length 60, or 60
# and 20 in turn). In each case we take the $\lambda$ of `best_bound`. We
# divide each bound by the 95% quantile of $W^2$, which we estimate from
# independent draws. The table has the smallest and the largest ratio.

# %%
found = {"best_bound": [], "the bound (9.2)": []}
patterns = [sign ** np.arange(s) for s in (3, 9) for sign in (1, -1)] + [[1]]
for k, pattern, short in product(range(1, 7), patterns, (60, 20)):
    t = k + np.cumsum(np.resize([60, short], len(pattern) + 1))
    S = pk.ActiveSet(t[-1] - 1, k, t[:-1], pattern)
    best = pk.best_bound(S, level)
    errors = pk.worst_case_error(S, best.lam, max(draws // 4, 2), seed + 1)
    worst = pk.worst_case_error(S, best.lam, max(draws // 4, 2), seed)
    for name, bound in zip(
        found, (best.total, from_median(S, worst)), strict=True
    ):
        found[name].append(bound / np.quantile(errors, level))
finding(
    "best_bound is above the quantile throughout the sweep",
    min(found["best_bound"]) > 1,
    measured=min(found["best_bound"]),
    claimed="a ratio above 1",
)
finding(
    "the bound from the median is within a factor 2 of it",
    max(found["the bound (9.2)"]) < 2,
    measured=max(found["the bound (9.2)"]),
    claimed="a ratio below 2",
)
table(
    [
        {"bound": a, "smallest": min(b), "largest": max(b)}
        for a, b in found.items()
    ],
    2,
)

# %% [markdown]
# The bound (9.2) is so close to the quantile that Monte Carlo error can put
# the ratio a little below 1.
#
# ## Summary
#
# - In our example, for $k \ge 2$, most of the slack of Theorem 1.1 comes from
#   its constants. With exact ingredients, Theorem 2.2 is within a factor of
#   about 12 of the truth throughout the sweep.
# - The worst-case error over all signals with given knots and signs is the
#   squared distance $W^2$. The bound (9.2) that follows from it is within a
#   factor of 2 throughout the sweep.
# - [Chapter 18](18_no_projection.ipynb) removes much of the remaining slack of
#   Theorem 2.2, by a change in its proof. It also simulates $W^2$ for another
#   penalty.
# - All these bounds need the true knots, so they serve for planning a study.
#   For real data, [chapter 11](11_your_own_data.ipynb) chooses $\lambda$ from
#   the data.
#
# ## Exercises
#
# **Exercise 1.** Show that the filter is non-expansive:
# $\|\hat f_1 - \hat f_2\|_2 \le \|y_1 - y_2\|_2$.
#
# <details><summary>Solution</summary>
#
# Let $z_1$ and $z_2$ be the dual vectors. The vector $z_1$ maximises
# $z'D\hat f_1$ subject to $|z_j| \le n\lambda$, and likewise for $z_2$. So
# $(z_1 - z_2)'D(\hat f_1 - \hat f_2) \ge 0$. Substituting $D'z = y - \hat f$
# gives
#
# $$
# \|\hat f_1 - \hat f_2\|_2^2 \le (y_1 - y_2)'(\hat f_1 - \hat f_2) ,
# $$
#
# and the Cauchy–Schwarz inequality finishes the proof.
#
# </details>
#
# **Exercise 2.** What is the limit of $W / \lambda$ as $\lambda$ grows? Check
# it.
#
# <details><summary>Solution</summary>
#
# The noise becomes negligible, and $W^2 / \lambda^2$ tends to the minimum of
# $n \|D'q\|_2^2$. Since Lemma 2.4 is an equality, that minimum is the
# noiseless $\Gamma^2$. So $W / \lambda$ tends to $\Gamma$.
#
# </details>

# %% tags=["solution"]
S = sets[2]
lam = 1000 * pk.lambda_min(S, u)
ratio = pk.worst_case_error(S, lam, 5) / lam**2 / pk.effective_sparsity(S)
finding(
    "W² / λ² is near Γ² at this large λ",
    abs(ratio - 1) < 0.01,
    measured=ratio,
    claimed="1, within 0.01",
)
