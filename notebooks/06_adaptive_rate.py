# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The adaptive rate
#
# Does the error really fall like $(s+1)/n$? This chapter tests Corollary 1.2
# (also cited as Corollary 1.1) and Remark 1.5 by simulation. The paper has no
# experiment, so all measurements are *the companion's own*.

# %% tags=["parameters"]
largest = 16  # n runs from 2^8 to 2^largest
replicates = 30
seed = 0
scheduler = ""  # the address of a Dask cluster, for a large study

# %%
from functools import partial

import numpy as np

import paperkit as pk
from paperkit import simulation
from paperkit.plotting import (
    colour,
    panels,
    plot_errors,
    plot_theory,
    show,
    table,
)
from paperkit.simulation import equispaced, filter_at, finding, spline_signal

simulate = partial(
    simulation.simulate, replicates=replicates, seed=seed, scheduler=scheduler
)
u = np.log(40)
if largest < 10:
    raise ValueError(f"largest must be at least 10, not {largest}")

# %% [markdown]
# ## The claim
#
# Let all intervals have about the same length $n/(s+1)$, and let $\lambda$ be
# of the order of its threshold. Then the powers of the length cancel in
# $\lambda^2 \Gamma_S^2$, and **Corollary 1.2** says that for any $f$
#
# $$
# \begin{aligned}
# \|\hat f - f^0\|_n^2 \le{} & \|f - f^0\|_n^2 + 4\lambda \|(Df)_{-S}\|_1 \\
# & + \mathcal O_{\mathbb P} \Big( \frac{s+1}{n} \,
# \log \frac{n}{s+1} \, \log n \Big) .
# \end{aligned}
# $$
#
# Here $\mathcal O_{\mathbb P}$ means "at most a constant times this, with high
# probability". For a mean with its knots in $S$, take $f = f^0$, and only the
# last term is left. We test that case first.
#
# We use $\lambda = 1.5 \, \lambda_{\min}$, which has the order of
# $\lambda_{1.1}$ without its large constant. That is below the threshold of
# Theorem 1.1, but Theorem 2.2 covers it. The corollary is an upper bound, and
# we do not expect to beat the oracle's $r_S / n$. So we expect a log-log slope
# between the slopes of these two, give or take three standard errors.


# %%
def tuned(S, size):
    return spline_signal(S, size), filter_at(S.k, 1.5 * pk.lambda_min(S, u))


def oracle(S):
    return np.zeros(S.n), partial(pk.projection, S, mock=False)


def corollary(n, s):
    return (s + 1) / n * np.log(n / (s + 1)) * np.log(n)


def slope_of(x, values):
    return np.polyfit(np.log(x), np.log(values), 1)[0]


ns = 2 ** np.arange(8, largest + 1)
ceiling = slope_of(ns, corollary(ns, 3))
print(f"slope of the oracle: -1; of Corollary 1.2: {ceiling:.2f}")

# %% [markdown]
# ## Against n
#
# The mean has three knots with alternating signs, and standard deviation 5.
# The dots show mean errors, with bars of two standard errors.

# %%
figure, axes = panels(
    "With three even knots, the error falls almost like the oracle's",
    2,
    2,
    sharex=True,
    sharey=True,
)
slopes = {}
for k, ax in enumerate(axes, 1):
    sets = [equispaced(n, k, [1, -1, 1]) for n in ns]
    errors = simulate([tuned(S, 5) for S in sets])
    plot_errors(ns, errors, ax, color=colour(k), label="trend filter")
    plot_errors(
        ns, simulate([*map(oracle, sets)]), ax, color="0.6", label="oracle"
    )
    plot_theory(ns, corollary(ns, 3), errors, ax, "Corollary 1.2, scaled")
    ax.set_title(f"k = {k}")
    slopes[k] = errors.slope(ns)
figure.legend(
    *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3
)
for ax in axes[2:]:
    ax.set_xlabel("n")
figure.supylabel("error", size=10)
show(figure, "06_rate_in_n")

# %%
minimax = {k: -2 * k / (2 * k + 1) for k in slopes}
finding(
    "the slopes for k = 1 to 4 lie between the oracle's and the corollary's",
    [slope.agrees_with(-1, ceiling) for slope in slopes.values()],
    measured=[*slopes.values()],
    claimed=f"from -1 to {ceiling:.2f}",
)
finding(
    "they are steeper than the minimax exponents",
    [not slopes[k].agrees_with(minimax[k], np.inf) for k in slopes],
    measured=[*slopes.values()],
    claimed="below " + ", ".join(f"{m:.2f}" for m in minimax.values()),
)

# %% [markdown]
# The slopes are close to $-1$, and they reject the slower exponent
# $-2k/(2k+1)$ of [the next chapter](07_minimax_rate.ipynb). The dots fall
# faster than the corollary's line. The corollary has two logarithms: $\log n$
# comes from $\lambda^2$, and the other from the cusps of the paper's $q$. The
# cusps do not show in the *bias*, the error of the fit to noiseless data. For
# large jumps that is $\lambda^2$ times the noiseless $\Gamma^2$ ([shown
# later](09_sharpness.ipynb)), which has no logarithm. With a smaller $\lambda$
# and [another proof](15_exact_rate.ipynb) both go for $k \ge 3$, and one for
# $k = 1$ and 2.
#
# The check can fail. Many programs take $n\lambda$ as their parameter. If we
# keep that at its value for $n = 256$, then $\lambda$ becomes too small, and
# the rate is lost.

# %%
sets = [equispaced(n, 2, [1, -1, 1]) for n in ns]
frozen = ns[0] * 1.5 * pk.lambda_min(sets[0], u)
settings = [(spline_signal(S, 5), filter_at(2, frozen / S.n)) for S in sets]
slope = simulate(settings).slope(ns)
finding(
    "with too small a λ, the same check fails",
    not slope.agrees_with(-1, ceiling),
    measured=slope,
    claimed=f"above {ceiling:.2f}",
)

# %% [markdown]
# ## Against s, and the cost of a larger λ
#
# Now $n$ is fixed, and the number of knots grows. The right $\lambda$ falls
# like $(s+1)^{-(k-1/2)}$. [Guntuboyina et al.
# (2020)](../docs/references.md#guntuboyina-et-al-2020) keep $\lambda$ at the
# order for a single interval, and **Remark 1.5** says that the bound then
# grows like $(s+1)^{2k}$. We try both, with jumps so large that the fit never
# gives up on them. Their signs alternate. The table has the slopes of the log
# error against $\log(s+1)$, with 95% intervals.

# %%
n, knots = 2 ** (largest - 3), np.array([7, 15, 31, 63])
figure, axes = panels(
    "With large alternating jumps, the error grows like s + 1, or (s + 1)²ᵏ",
    1,
    2,
)
rows, linear, misses = [], [], []
for k in (1, 2, 3, 4):
    sets = [equispaced(n, k, (-1) ** np.arange(s)) for s in knots]
    fixed = pk.lambda_min(pk.ActiveSet(n, k, [], []), u)
    right = simulate([tuned(S, 1e7) for S in sets])
    large = simulate(
        [(spline_signal(S, 1e7), filter_at(k, fixed)) for S in sets]
    )
    for ax, errors, power in ((axes[0], right, 1), (axes[1], large, 2 * k)):
        plot_errors(knots + 1, errors, ax, color=colour(k), label=f"k = {k}")
        plot_theory(knots + 1, (knots + 1.0) ** power, errors, ax, "")
        ax.set(xlabel="s + 1", xticks=knots + 1, xticklabels=knots + 1)
        ax.set_xticks([], minor=True)
    gamma2 = np.array([pk.effective_sparsity(S) for S in sets])
    lams = np.array([pk.lambda_min(S, u) for S in sets])
    slope, steep = right.slope(knots + 1), large.slope(knots + 1)
    low = slope_of(knots + 1, corollary(n, knots))
    high = max(1, slope_of(knots + 1, lams**2 * gamma2))
    linear.append((slope, low, high))
    # To first order the error is the bias, plus the oracle's variance.
    predicted = fixed**2 * gamma2 + (knots + k) / n
    allowed = 4 * large.standard_error + 0.01 * predicted
    misses.append(max(abs(large.mean - predicted) / allowed))
    rows.append({"k": k, "right λ": slope, "fixed λ": steep, "2k": 2 * k})
axes[0].set(title="λ follows s: lines of slope 1", ylabel="error")
axes[1].set(title="λ is fixed: lines of slope 2k")
axes[1].legend()
show(figure, "06_rate_in_s")
finding(
    "when λ follows s, the error grows about linearly in s + 1",
    [slope.agrees_with(low, high) for slope, low, high in linear],
    measured=[slope for slope, _, _ in linear],
    claimed=[f"{low:.2f} to {high:.2f}" for _, low, high in linear],
)
finding(
    "at the fixed λ, bias plus variance predicts the error",
    max(misses) < 1,
    measured=f"the largest deviation is {max(misses):.1f} times the tolerance",
    claimed="within 1% plus four standard errors",
)
table(rows)

# %% [markdown]
# The slopes are near 1 and near $2k$, but most differ from them by more than
# their small standard errors. At the fixed $\lambda$, the reason is the two
# end intervals, whose cost differs from that of a change of sign. For $k = 1$,
# for instance, $\Gamma^2$ is proportional to $(s+1)(4s - 2)$, and not to
# $(s+1)^2$. With the exact noiseless $\Gamma$, the prediction
# $\lambda^2\Gamma^2 + r_S/n$ matches the fixed-$\lambda$ errors to 1% and the
# simulation's noise. So the cost in Remark 1.5 is real, and not only in the
# bound. It needs the changes of sign: with equal signs, $\Gamma^2$ grows with
# an exponent that is less by one.

# %%
exponents = []
for k in (1, 2, 3, 4):
    gamma2 = [pk.effective_sparsity(equispaced(n, k, [1] * s)) for s in knots]
    exponents.append(slope_of(knots + 1, gamma2))
finding(
    "with equal signs, Γ² grows with the exponent 2k - 1",
    np.allclose(exponents, [1, 3, 5, 7], rtol=0, atol=0.1),
    measured=exponents,
    claimed="1, 3, 5, 7, each within 0.1",
)

# %% [markdown]
# ## A mean that is only nearly sparse
#
# A sine has a jump in every row. But the theorem lets us compare with any $f$,
# such as the sine's best approximation with $s$ knots. More knots lower the
# approximation error and raise the estimation error. For each $s$ we take the
# $\lambda$ of that active set.

# %%
n, k = 2**13, 2
f0 = 10 * np.sin(2 * np.pi * np.arange(n) / n)
counts, bounds = np.array([2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256]), []
for s in counts:
    grid = equispaced(n, k, np.ones(s))
    f = pk.projection(grid, f0, mock=False)
    S = pk.ActiveSet(n, k, grid.knots, np.sign(np.diff(f, k)[grid.positions]))
    bounds.append(pk.adaptive_bound(S, 1.5 * pk.lambda_min(S, u), u, u, f, f0))
errors = simulate([(f0, filter_at(k, bound.lam)) for bound in bounds])
totals = np.array([bound.total for bound in bounds])
shares = np.quantile(errors.values, 0.95, axis=1) / totals
finding(
    "the 95% quantile of the error is below the bound, for every s",
    shares <= 1,
    measured=f"their ratio is at most {shares.max():.2f}",
    claimed="at most 1",
)
finding(
    "the bound is least at an intermediate s",
    0 < totals.argmin() < len(counts) - 1,
    measured=f"s = {counts[totals.argmin()]}",
    claimed=f"between {counts[0]} and {counts[-1]}",
)
print("the error is least at s =", counts[errors.mean.argmin()])

# %%
figure, (ax,) = panels("The bound trades approximation against estimation")
ax.plot(counts, [b.approximation for b in bounds], "k:", label="approximation")
ax.plot(counts, [b.estimation for b in bounds], "k--", label="estimation")
ax.plot(counts, totals, "k", label="Theorem 2.2")
plot_errors(counts, errors, ax, color=colour(k), label="error")
ax.set(xlabel="knots s of the approximation", ylabel="error", ylim=(1e-3, 10))
figure.legend(loc="outside right center")
show(figure, "06_trade_off")

# %% [markdown]
# The error is least at a far larger $s$ than the bound, that is, at a smaller
# $\lambda$. Here $s$ only stands for its threshold, and thresholds are
# cautious.
#
# ## A short change of sign slows the rate
#
# The longest interval sets $\lambda$, and the shortest change of sign sets
# $\Gamma$. We keep two opposite knots $\sqrt n$ apart, with $k = 1$. Then
# $\lambda^2 \Gamma^2$ is of the order $\log n / \sqrt n$ at the threshold. A
# smaller $\lambda$ trades that bias for noise, so we also search for the best
# $\lambda$ at each $n$, in a pilot run. The control has the same two knots,
# with equal signs.

# %%
close = [
    pk.ActiveSet(n, 1, [n // 2, n // 2 + round(n**0.5)], [1, -1]) for n in ns
]
unequal = simulate([tuned(S, 50) for S in close])
equal = simulate([tuned(equispaced(n, 1, [1, -1]), 50) for n in ns])
alike = [pk.ActiveSet(S.n, 1, S.knots, [1, 1]) for S in close]
same_sign = simulate([tuned(S, 50) for S in alike])


def at_the_best_lam(S):
    lams = pk.lambda_min(S, u) * np.geomspace(0.02, 1, 9)
    settings = [(spline_signal(S, 50), filter_at(1, lam)) for lam in lams]
    pilot = simulation.simulate(settings, 8, seed + 1, scheduler=scheduler)
    return settings[pilot.mean.argmin()]


best = simulate([*map(at_the_best_lam, close)])
print("slope with equally spaced knots:", equal.slope(ns))
slope, slowest = unequal.slope(ns), slope_of(ns, np.log(ns) / ns**0.5)
finding(
    "close knots of opposite signs slow the rate at 1.5 λ_min",
    slope.agrees_with(-0.5, slowest) and not slope.agrees_with(-1, ceiling),
    measured=slope,
    claimed=f"from -0.5 to {slowest:.2f}",
)
finding(
    "the best λ recovers only a part of it",
    -0.85 < best.slope(ns).value < -0.6,
    measured=best.slope(ns),
    claimed="from -0.85 to -0.6",
)
finding(
    "close knots of equal signs keep the adaptive rate",
    same_sign.slope(ns).agrees_with(-1, ceiling),
    measured=same_sign.slope(ns),
    claimed=f"from -1 to {ceiling:.2f}",
)

# %%
figure, (ax,) = panels(
    "For k = 1, a short change of sign slows the rate even at the best λ"
)
plot_errors(ns, equal, ax, color=colour(1), label="equal intervals, 1.5 λ_min")
plot_errors(
    ns,
    unequal,
    ax,
    color=colour(1),
    fmt="s",
    mfc="w",
    label="one of √n, 1.5 λ_min",
)
plot_errors(ns, best, ax, color="k", fmt="x", label="one of √n, best λ")
plot_theory(ns, np.log(ns) / ns**0.5, unequal, ax, "log n / √n, scaled")
ax.set(xlabel="n", ylabel="error")
ax.legend()
show(figure, "06_unequal")

# %% [markdown]
# Compare the slopes, not the heights: only the crosses have had their
# $\lambda$ tuned. For large jumps their slope is [proved
# later](15_exact_rate.ipynb) to be $-3/4$, up to a logarithm.
#
# ## Summary
#
# - In these studies, with even intervals, the error is within a slowly growing
#   factor of the oracle's, in both $n$ and $s$.
# - $\lambda$ has to follow the length of the intervals. For large jumps of
#   alternating signs, one that is fixed for a single interval really costs
#   $(s+1)^{2k}$. With equal signs only the two ends count, and the exponent is
#   $2k - 1$.
# - A short change of sign slows the rate, as does a short end interval
#   ([proved later](15_exact_rate.ipynb)). In our example with $k = 1$, it
#   changes the slope from about $-0.9$ to $-0.4$, and the best $\lambda$
#   brings it back only to $-0.8$. With equal signs we measured no harm from
#   the same short interval.
#
# `make large` runs this chapter up to $n = 2^{20}$.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Keep $\lambda$ at the order for a single interval,
# $\lambda^2 \asymp n^{2k-2} \log n / n$. Derive Remark 1.5.
#
# <details><summary>Solution</summary>
#
# With even intervals, $\Gamma_S^2$ is of the order $n (s+1) ((s+1)/n)^{2k-1}$,
# times a logarithm. The product is $(s+1)^{2k}/n$, times two logarithms.
#
# </details>

# %% [markdown]
# **Exercise 2.** Put two knots $\sqrt n$ apart, but with the *same* sign. Does
# the short interval still hurt?
#
# <details><summary>Solution</summary>
#
# Not in the bias. Between equal signs $q$ can stay at 1, so the noiseless
# $\Gamma^2$ does not grow with $n$. That is why $n_{\max}$, and not $n_\ell$,
# appears for such intervals in $\Gamma_S^2$.
#
# </details>

# %% tags=["solution"]
for S in close[:5:4]:
    same = pk.ActiveSet(S.n, 1, S.knots, [1, 1])
    gammas = [pk.effective_sparsity(each) for each in (S, same)]
    print(f"n = {S.n}: opposite {gammas[0]:.1f}, same {gammas[1]:.1f}")
