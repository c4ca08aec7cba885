# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How sharp are the bounds?
#
# For $k = 4$, Theorem 1.1 bounds the error by millions, in an example where a
# well-tuned fit has an error near 0.05. Is the method of proof that wasteful,
# or only its constants? This chapter is *the companion's own*.
#
# Our example has three knots with the signs $+, -, -$, intervals of 100, and
# very large jumps. Bounds and errors are at the 95% level.

# %% tags=["parameters"]
length = 100  # of each interval
signs = [1, -1, -1]
level = 0.95
draws = 400
seed = 0

# %%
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
    """The simulated error at this level, for very large jumps."""
    settings = [(spline_signal(S, 1e6), filter_at(S.k, lam)) for lam in lams]
    return np.quantile(simulate(settings, draws, seed).values, level, axis=1)


# %% [markdown]
# ## Removing the slack, one cause at a time
#
# Theorem 1.1, even with the energy in place of $\Gamma_S^2$, is Theorem 2.2
# with three shortcuts. We undo them in turn, and each step is still a proved
# bound.
#
# 1. **The choice of q.** Replace the energy of the paper's $q$ by the exact
#    $\Gamma^2$.
# 2. **The constant $c_k$.** It only made room for that $q$. Lower $\lambda$
#    from $\lambda_{1.1}$ to $\lambda_{3.4}$.
# 3. **Lemma 3.1.** With the exact lengths, $\lambda$ may go down to
#    $\lambda_{\min}$. Take the one that minimises the bound, which is what
#    `best_bound` returns.
#
# What then remains, against the simulated error at that $\lambda$, is the
# slack of Theorem 2.2 itself.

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

# %%
steps = ["Theorem 1.1", "exact Γ", "no c_k", "best λ", "simulated"]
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
# The ratios of neighbouring columns split the whole distance into its causes.

# %%
causes = ["choice of q", "c_k", "Lemma 3.1", "the rest"]
factors = {k: ladder[:-1] / ladder[1:] for k, ladder in ladders.items()}
table(
    [{"k": k, **dict(zip(causes, factors[k], strict=True))} for k in sets], 2
)

# %% [markdown]
# In this example, each shortcut costs at most about 5 times for $k = 1$ and 2.
# For $k = 3$ and 4, each costs a large factor, because $\lambda$ enters the
# bound squared. The split depends on the order of the steps: Lemma 3.1
# inflates $\lambda$ by 180 for $k = 4$, but costs far less than $180^2$ here,
# mainly because the bound nears its floor $R^2$, which no $\lambda$ removes.
#
# ## The exact worst case
#
# What is the rest? To find out we need the true error, and the worst one has a
# closed form. It is due to [Oymak and Hassibi
# (2016)](../docs/references.md#oymak-and-hassibi-2016).
#
# **Proposition.** Fix $\lambda > 0$ and the noise. Among all means with the
# knots and signs of $S$, the largest value of $\|\hat f - f^0\|_n$ is
#
# $$
# W = \min_q \|\epsilon - n \lambda D'q\|_n ,
# $$
#
# where $q$ runs over the interpolating vectors with $|q_j| \le 1$.
#
# *Proof.* For any such $q$, the data $f^0 + n\lambda D'q$ have the fit $f^0$:
# the vector $n \lambda q$ is [its dual](01_trend_filtering.ipynb). The filter
# never expands distances (Exercise 1). So the error is at most $W$. Now take
# the best $q$, and put $\delta = \epsilon - n\lambda D'q$. The derivative of
# $\|\delta\|_2^2$ in $q_j$ is $-2n\lambda (D\delta)_j$. So outside $S$,
# $(D\delta)_j$ is zero unless $q_j = \pm 1$, and then is zero or has that
# sign. If the jumps of $f^0$ are larger in size than those of $\delta$ on $S$,
# then $n \lambda q$ is a dual vector for $f^0 + \delta$. So that is the fit,
# and its error is $W$. $\square$
#
# `worst_case_error` returns $W^2$ for each draw of the noise. With the same
# noise, it must agree with the filter's error at very large jumps.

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
# Now $\sqrt n \, W$ is the distance from $\epsilon$ to a fixed set, that of
# the vectors $n\lambda D'q$. So it changes by at most
# $\|\epsilon - \tilde\epsilon\|_2$ when $\epsilon$ becomes $\tilde\epsilon$.
# By the Gaussian isoperimetric inequality of [Borell
# (1975)](../docs/references.md#borell-1975), it passes its median by $\tau$ no
# more often than a standard normal variable passes $\tau$. With $\tau = 1.645$
# and probability at least 95%,
#
# $$
# \|\hat f - f^0\|_n^2
# \le \big(\operatorname{median}(W) + \tau / \sqrt n\big)^2 .
# $$
#
# This holds at *any* $\lambda$. Unlike Theorem 2.2 it is not a formula: we
# estimate the median by simulation, which makes the guarantee approximate.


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
            "λ of best_bound / λ_min": best.lam / least,
            "λ of the least error / λ_min": ratios[high.argmin()],
        }
    )
finding(
    "the quantile of W² is below Theorem 2.2 at every λ that it covers",
    max(shares) <= 1,
    measured=shares,
    claimed="quantile / bound is at most 1",
)
table(rows, digits=2)

# %%
figure, axes = panels(
    "Here the error is least at or below λ_min, where Theorem 2.2 ends",
    2,
    2,
    sharex=True,
    sharey=True,
)
for (k, (high, median, bounds)), ax in zip(curves.items(), axes, strict=True):
    ax.loglog(above, bounds, "k", linewidth=1, label="Theorem 2.2")
    ax.plot(ratios, median, "k:", label="from the median of W")
    ax.plot(ratios, high, "o", color=colour(k), label="the worst error")
    ax.axvline(1, color="0.8", linewidth=1, zorder=0)
    ax.set_title(f"k = {k}")
legend = axes[0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=3)
for ax in axes[2:]:
    ax.set_xlabel("λ / λ_min")
figure.supylabel(f"error at the {level:.0%} level", size=10)
show(figure, "09_best_lambda")

# %% [markdown]
# So Theorem 2.2 loses in two places. For $k = 1$ and 2 its threshold keeps
# $\lambda$ several times above the best one; for $k = 3$ and 4 the error is
# nearly flat there. And at a given $\lambda$ it adds the noise $R$ and the
# bias $\lambda\Gamma$ as lengths, and allows for the noise once more in the
# weights. As $\lambda$ grows the bias takes over, and the dots close in on the
# solid line: for large jumps and no noise, $W$ is exactly $\lambda$ times the
# noiseless $\Gamma$.
#
# ## Beyond one example
#
# We sweep $k = 1, \dots, 6$; one, three or nine knots; alternating or equal
# signs; and intervals that are equal, or by turns long and a third as long.
# Each bound is divided by the 95% quantile of the worst error $W^2$, from
# other draws, at the $\lambda$ of `best_bound`.

# %%
found = {"best_bound": [], "from the median of W": []}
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
    max(found["from the median of W"]) < 2,
    measured=max(found["from the median of W"]),
    claimed="a ratio below 2",
)
table(
    [{"bound": a, "least": min(b), "most": max(b)} for a, b in found.items()],
    2,
)

# %% [markdown]
# The second bound is so close that the Monte Carlo error of the quantile can
# put its ratio a little below 1.
#
# ## Summary
#
# - In our example, for $k \ge 2$, most of the looseness of Theorem 1.1 lies in
#   its constants. The sweep shows what Theorem 2.2 still loses with exact
#   ingredients.
# - The worst error over all means with given knots and signs is a distance,
#   which `worst_case_error` computes. The bound from it is within a factor 2
#   throughout the sweep.
# - All of these need the knots, so they are tools for planning. On real data,
#   [let the data choose λ](11_your_own_data.ipynb).

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Show that the filter never expands distances:
# $\|\hat f_1 - \hat f_2\|_2 \le \|y_1 - y_2\|_2$.
#
# <details><summary>Solution</summary>
#
# Let $z_1$ and $z_2$ be the dual vectors. Since $z_1$ maximises $z'D\hat f_1$
# over $|z_j| \le n\lambda$, and likewise $z_2$, we have
# $(z_1 - z_2)'D(\hat f_1 - \hat f_2) \ge 0$. Put in $D'z = y - \hat f$. That
# gives $\|\hat f_1 - \hat f_2\|_2^2 \le (y_1 - y_2)'(\hat f_1 - \hat f_2)$,
# and Cauchy–Schwarz finishes it.
#
# </details>

# %% [markdown]
# **Exercise 2.** What does $W / \lambda$ tend to as $\lambda$ grows? Check it.
#
# <details><summary>Solution</summary>
#
# The noise becomes negligible, and $W^2 / \lambda^2$ tends to the least
# $n \|D'q\|_2^2$. By Lemma 2.4 and its converse, that is the noiseless
# $\Gamma^2$. So $W / \lambda$ tends to $\Gamma$.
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
