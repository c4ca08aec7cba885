# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How sharp are the bounds?
#
# For $k = 4$, Theorem 1.1 bounds the error by millions, and a well-tuned fit
# has an error near 0.05. Is the method of proof that wasteful, or only its
# constants? This notebook is *the companion's own*.

# %% tags=["parameters"]
length = 100  # of each interval
signs = [1, -1, -1]
level = 0.95
draws = 400
seed = 0

# %%
import numpy as np

import paperkit as pk
from paperkit.plotting import colour, panels, show, table
from paperkit.simulation import equispaced, filter_at, simulate, spline_signal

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
# Theorem 1.1 is Theorem 2.2 with three shortcuts. We undo them in turn, and
# each step is still a proved bound.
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
    assert 1 <= best.total / ladders[k][-1] <= 10

steps = ["Theorem 1.1", "exact Γ", "no c_k", "best λ", "simulated"]
figure, (ax,) = panels(
    "With exact ingredients, the bound comes within 10 times"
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
# For $k = 1$ and 2 no shortcut costs much. For $k = 3$ and 4, each costs a
# large factor, because $\lambda$ enters the bound squared. The split depends
# on the order of the steps: Lemma 3.1 inflates $\lambda$ by 180 for $k = 4$,
# but costs far less than $180^2$ here, mainly because the bound nears its
# floor $R^2$, which no $\lambda$ removes.
#
# ## The bound as a guide to λ
#
# Near $\lambda_{\min}$ the envelope closes and $\Gamma$ grows. Far above it
# the bias $\lambda\Gamma$ grows. The product $\lambda \Gamma$ is convex in
# $\lambda$, so there is one best value.

# %%
ratios = np.geomspace(1, 30, 12)
figure, axes = panels(
    "Bound and error grow together above the threshold",
    2, 2, sharex=True, sharey=True,
)  # fmt: skip
rows = []
for (k, S), ax in zip(sets.items(), axes, strict=True):
    least, best = pk.lambda_min(S, u), pk.best_bound(S, level)
    bounds = [pk.adaptive_bound(S, r * least, u, v).total for r in ratios]
    errors = high_error(S, ratios * least)
    assert (errors <= bounds).all() and best.total <= min(bounds) * (1 + 1e-6)
    ax.loglog(ratios, bounds, "k", linewidth=1, label="Theorem 2.2")
    ax.plot(
        best.lam / least, best.total, "k*", markersize=9, label="best_bound"
    )
    ax.plot(ratios, errors, "o", color=colour(k), label="simulated")
    ax.set_title(f"k = {k}")
    rows.append({"k": k, "best λ": best.lam, "over λ_min": best.lam / least})
axes[3].legend()
figure.supxlabel("λ / λ_min", size=10)
figure.supylabel(f"error at the {level:.0%} level", size=10)
show(figure, "09_best_lambda")
table(rows)

# %% [markdown]
# As $\lambda$ grows, the dots close in on the line. So $\lambda\Gamma$ is more
# than a term in a bound: for large jumps, it is the bias of the estimator.
#
# ## Summary
#
# - The looseness of Theorem 1.1 lies in its constants, not in its method.
# - `best_bound(S, level)` gives a $\lambda$, and a guarantee within a factor
#   of 10 of the simulated error in this example. It needs the knots, so it is
#   a tool for planning. On real data,
#   [use cross-validation](11_your_own_data.ipynb).
#
# Try `length = 1000`, or a staircase with `signs = [1, 1, 1]`.
