# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 6. The adaptive rate
#
# Does the prediction error really decrease like $(s+1)/n$? This chapter tests
# Corollary 1.2 and Remark 1.5 by simulation. The paper has no experiment, so
# all the measurements are our own.
#
# **Functions used:** [`ActiveSet`](../docs/api.md#operator),
# [`projection`](../docs/api.md#dictionary),
# [`lambda_min`](../docs/api.md#dictionary),
# [`effective_sparsity`](../docs/api.md#certificates),
# [`adaptive_bound`](../docs/api.md#bounds),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.spline_signal`](../docs/api.md#simulation),
# [`simulation.filter_at`](../docs/api.md#simulation),
# [`simulation.simulate`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
largest = 16  # n runs from 2^8 to 2^largest
replicates = 30
seed = 0
scheduler = ""  # the address of a Dask cluster, for a large study

# %% tags=["setup"]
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
# ## Corollary 1.2 (or 1.1): the adaptive rate
#
# We write $a \asymp b$ if $a/b$ stays between two positive constants as $n$
# grows. A term $\mathcal O_{\mathbb P}(a)$ is at most a constant times $a$,
# except with a probability that we can make as small as we like. The number
# $s$ of knots may grow with $n$.
#
# **Corollary 1.2.** Fix $k \le 4$. Suppose that
# $n_\ell \asymp n/(s+1)$ uniformly in $\ell$. Suppose also, as the paper does
# tacitly, that $n/(s+1) \ge 2$, and that $n_\ell \ge k(k+2)$ on $S^\pm$. Then
# one can choose
#
# $$
# \lambda \asymp n^{k-1} (s+1)^{-(k-1/2)} \sqrt{\log n / n}
# $$
#
# so that, for any $f$ with the signs of $S$,
#
# $$
# \begin{aligned}
# & \|\hat f - f^0\|_n^2 \\
# & \le \|f - f^0\|_n^2 + 4\lambda \|(Df)_{-S}\|_1 \\
# & + \mathcal O_{\mathbb P} \Big( \frac{s+1}{n} \,
# \log \frac{n}{s+1} \, \log n \Big) .
# \end{aligned}
# \tag{6.1}
# $$
#
# *Proof.* Put $L = n/(s+1)$. Apply Theorem 1.1 with $u = v = \log n$, so that
# its bound holds with probability at least $1 - 2/n$. Then
# $\lambda_0(u)^2 \asymp \log n / n$. Take $\lambda = \lambda_{1.1}$, or a
# bounded multiple above it. By (5.1) and (4.7),
#
# $$
# \lambda^2 \asymp L^{2k-1} \, \frac{\log n}{n^2} , \qquad
# T(S) \asymp n (s+1) \, \frac{\log L}{L^{2k-1}} .
# $$
#
# The first of these is the stated order of $\lambda$. In the product the
# powers of $L$ cancel:
#
# $$
# \lambda^2 \Gamma_S^2 \asymp \frac{s+1}{n} \, \log L \, \log n .
# $$
#
# The squares of the other two terms of the estimation error in (5.2) are
# $k(s+1)/n$ and $2 \log n / n$, and neither is of a larger order. $\square$
#
# The factor $\log n$ comes from $\lambda^2$, and the factor $\log(n/(s+1))$
# from the cusps of the interpolating vector. If the signal has all its knots
# in $S$, we can take $f = f^0$, and only the last term remains. We test that
# case first.
#
# We use $\lambda = 1.5 \, \lambda_{\min}$, which has the order of
# $\lambda_{1.1}$ without its large constant. This value is below the threshold
# of Theorem 1.1, but Theorem 2.2 applies to it.
#
# To measure a rate, we regress the logarithm of the mean error on $\log n$.
# The oracle, which knows the knots, has the risk $(k+s)/n$, and so the slope
# $-1$. Over our range of $n$, the rate in (6.1) has a flatter slope because of
# its logarithms. We expect the slope of the filter to lie between these two,
# within three standard errors. A measured slope is printed with $\pm$ one
# standard error, or with a 95% confidence interval in brackets.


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
# ## The error as a function of n
#
# The signal has three equally spaced knots with alternating signs, and a
# standard deviation of 5.

# %%
filter_errors, oracle_errors = {}, {}
for k in (1, 2, 3, 4):
    sets = [equispaced(n, k, [1, -1, 1]) for n in ns]
    filter_errors[k] = simulate([tuned(S, 5) for S in sets])
    oracle_errors[k] = simulate([oracle(S) for S in sets])
slopes = {k: errors.slope(ns) for k, errors in filter_errors.items()}

# %% [markdown]
# The figure shows the mean errors, with bars of two standard errors. The
# corollary has an unspecified constant, so we draw its rate through the first
# point. Only the slope of that line has a meaning.

# %% tags=["figure"]
figure, axes = panels(
    "With three knots, the error decreases almost as fast as the oracle's",
    2,
    2,
    sharex=True,
    sharey=True,
)
for k, ax in enumerate(axes, 1):
    errors, rate = filter_errors[k], corollary(ns, 3)
    ax.plot(
        ns,
        rate * errors.mean[0] / rate[0],
        color="0.2",
        linewidth=1,
        label="the rate of Corollary 1.2, through the first point",
    )
    plot_errors(ns, errors, ax, color=colour(k), label="trend filter")
    plot_errors(ns, oracle_errors[k], ax, color="0.6", fmt="x", label="oracle")
    ax.set(title=f"k = {k}", xlabel="n" if k > 2 else "")
legend = axes[0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=3)
figure.supylabel("prediction error", size=10)
show(figure, "06_rate_in_n")

# %% [markdown]
# We compare the slopes with the oracle's and the corollary's. We also compare
# them with $-2k/(2k+1)$, the exponent of the minimax rate for signals that are
# not sparse ([chapter 7](07_minimax_rate.ipynb)).

# %%
for k in slopes:
    ratios = filter_errors[k].mean / oracle_errors[k].mean
    print(
        f"k = {k}: {ratios.min():.2g} to {ratios.max():.2g} times the oracle"
    )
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
# The slopes are close to $-1$, so the error decreases faster than the
# corollary's rate. One reason is that the cusps belong to the proof, and not
# to the estimator. [Chapter 15](15_exact_rate.ipynb) finds out which of the
# two logarithms are necessary.
#
# As a control, we show that this check can fail. Many programs take $n\lambda$
# as their tuning parameter. If we keep $n\lambda$ at its value for $n = 256$,
# then $\lambda$ becomes too small as $n$ grows, and the rate is lost.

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
# ## Remark 1.5: the error as a function of s
#
# Now we fix $n$, and increase the number of knots. We compare two choices of
# $\lambda$.
#
# - The paper's choice decreases with $s$, like $(s+1)^{-(k-1/2)}$. By (6.1),
#   the error should then grow like $s + 1$.
# - [Guntuboyina et al. (2020)](../docs/references.md#guntuboyina-et-al-2020)
#   keep $\lambda$ at the larger order $n^{k-1} \sqrt{\log(n/(s+1)) / n}$,
#   which is nearly the one that suits $s = 0$. **Remark 1.5** says that the
#   last term of (6.1) then has $(s+1)^{2k}$ in place of $s + 1$.
#
# The signs alternate, and the jumps are so large that the fit keeps all of
# them. At the $\lambda$ for $s = 0$ we also predict the error, as squared bias
# plus the oracle's variance:
#
# $$
# \lambda^2 \Gamma^2 + (k + s) / n ,
# \tag{6.2}
# $$
#
# where $\Gamma^2$ is the noiseless effective sparsity.
#
# At the first choice of $\lambda$ we cannot expect a slope of exactly 1. Over
# our range of $s$, the rate (6.1) has the slope 0.83, since $\log(n/(s+1))$
# decreases. The squared bias has a slope of up to 1.10, because of the two end
# intervals. We expect a value between these. In the figure, the grey lines
# have the slopes 1 and $2k$.

# %%
n, knots = 2 ** (largest - 3), np.array([7, 15, 31, 63])
adapted, fixed, ranges, misses = {}, {}, {}, []
for k in (1, 2, 3, 4):
    sets = [equispaced(n, k, (-1) ** np.arange(s)) for s in knots]
    gamma2 = np.array([pk.effective_sparsity(S) for S in sets])

    adapted[k] = simulate([tuned(S, 1e7) for S in sets])
    # The slope should lie between the corollary's and the squared bias's.
    bias = np.array([pk.lambda_min(S, u) for S in sets]) ** 2 * gamma2
    low = slope_of(knots + 1, corollary(n, knots))
    ranges[k] = low, max(1, slope_of(knots + 1, bias))

    lam = pk.lambda_min(pk.ActiveSet(n, k, [], []), u)
    settings = [(spline_signal(S, 1e7), filter_at(k, lam)) for S in sets]
    fixed[k] = simulate(settings)
    predicted = lam**2 * gamma2 + (knots + k) / n
    tolerance = 4 * fixed[k].standard_error + 0.01 * predicted
    misses.append(max(abs(fixed[k].mean - predicted) / tolerance))

# %% tags=["figure"]
figure, axes = panels(
    "With alternating jumps, the error grows like $s+1$, or $(s+1)^{2k}$",
    1,
    2,
)
for k in (1, 2, 3, 4):
    panel = (axes[0], adapted[k], 1), (axes[1], fixed[k], 2 * k)
    for ax, errors, power in panel:
        plot_errors(knots + 1, errors, ax, color=colour(k), label=f"k = {k}")
        plot_theory(knots + 1, (knots + 1.0) ** power, errors, ax, "")
        ax.set(xlabel="s + 1", xticks=knots + 1, xticklabels=knots + 1)
        ax.set_xticks([], minor=True)
axes[0].set(title="λ decreases with s: slope 1", ylabel="prediction error")
axes[1].set(title="λ is fixed: slope 2k")
axes[1].legend()
show(figure, "06_rate_in_s")

# %%
slopes = {k: errors.slope(knots + 1) for k, errors in adapted.items()}
finding(
    "when λ decreases with s, the error grows about linearly in s + 1",
    [slopes[k].agrees_with(*ranges[k]) for k in slopes],
    measured=[*slopes.values()],
    claimed=[f"{low:.2f} to {high:.2f}" for low, high in ranges.values()],
)
finding(
    "at the λ for s = 0, formula (6.2) predicts the error",
    max(misses) < 1,
    measured=f"the largest deviation is {max(misses):.1f} times the tolerance",
    claimed="within 1% plus four standard errors",
)
table(
    [
        {
            "k": k,
            "slope at the λ for s = 0": errors.slope(knots + 1),
            "2k": 2 * k,
        }
        for k, errors in fixed.items()
    ]
)

# %% [markdown]
# At the $\lambda$ for $s = 0$, the slopes are near $2k$. The small differences
# are due to the two end intervals. For $k = 1$, for instance, $\Gamma^2$ is
# proportional to $(s+1)(4s - 2)$, and not to $(s+1)^2$. Formula (6.2) takes
# this into account, and it matches the simulation.
#
# So the factor $(s+1)^{2k}$ in Remark 1.5 belongs to the estimator, and not
# only to its bound. It does depend on the alternating signs. With equal signs,
# $\Gamma^2$ grows like $(s+1)^{2k-1}$.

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
# ## A signal that is only approximately sparse
#
# A sine has a nonzero jump in every row. But the oracle inequality holds for
# any $f$, so we can take for $f$ the best approximation of the sine by a
# spline with $s$ equally spaced knots. More knots lower the approximation
# error, and raise the estimation error. For each $s$ we use
# $\lambda = 1.5 \lambda_{\min}(S)$, and evaluate the adaptive bound of Theorem
# 2.2.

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

# %% tags=["figure"]
figure, (ax,) = panels("The bound trades approximation against estimation")
ax.plot(counts, [b.approximation for b in bounds], "k:", label="approximation")
ax.plot(counts, [b.estimation for b in bounds], "k--", label="estimation")
ax.plot(counts, totals, "k", label="Theorem 2.2")
plot_errors(counts, errors, ax, color=colour(k), label="simulated error")
ax.set(
    xlabel="knots s of the approximation",
    ylabel="prediction error",
    ylim=(1e-3, 10),
)
figure.legend(loc="outside right center")
show(figure, "06_trade_off")

# %% [markdown]
# The simulated error is smallest at a much larger $s$ than the bound is. The
# estimator depends on $s$ only through $\lambda = 1.5 \lambda_{\min}(S)$. That
# threshold is conservative, so a larger $s$, which means a smaller $\lambda$,
# does better, until the fit begins to follow the noise.
#
# ## Close knots of opposite sign slow the rate
#
# Corollary 1.2 assumes intervals of similar length. To see why, note that
# $\lambda$ is determined by the longest interval, and $\Gamma$ by the shortest
# interval between jumps of opposite sign.
#
# Take $k = 1$, and two such jumps at a distance of $\sqrt n$. At the
# threshold, $\lambda^2 \Gamma^2$ is then of the order $\log n / \sqrt n$,
# which is far larger than $1/n$. A smaller $\lambda$ would lower this bias and
# raise the variance, so we also search for the best $\lambda$ at each $n$, in
# a separate simulation. There are two controls: equally spaced knots, and the
# same close knots with equal signs. At the best $\lambda$ we expect a slope
# near $-3/4$, by Corollary 15.6, and accept one from $-0.85$ to $-0.6$.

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
    search = simulation.simulate(settings, 8, seed + 1, scheduler=scheduler)
    return settings[search.mean.argmin()]


best = simulate([*map(at_the_best_lam, close)])
spaced = [equispaced(n, 1, [1, -1]) for n in ns]
best_equal = simulate([*map(at_the_best_lam, spaced)])
print("slope with equally spaced knots:", equal.slope(ns))
slope, slowest = unequal.slope(ns), slope_of(ns, np.log(ns) / ns**0.5)
finding(
    "close knots of opposite signs slow the rate at 1.5 times the threshold",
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

# %% [markdown]
# The figure plots $n$ times the error, so that the rate $1/n$ would be a
# horizontal line. It shows the first control only.

# %% tags=["figure"]
figure, axes = panels(
    "For k = 1, close opposite jumps slow the rate, even at the best λ",
    1,
    2,
)
studies = {
    "$\\lambda = 1.5\\,\\lambda_{\\min}$": (unequal, equal),
    "the best λ": (best, best_equal),
}
for ax, (title, pair) in zip(axes, studies.items(), strict=True):
    near, far = (simulation.Errors(ns[:, None] * e.values) for e in pair)
    label = "two jumps at a distance of $\\sqrt{n}$"
    plot_errors(ns, near, ax, color=colour(1), fmt="o-", label=label)
    label = "two equally spaced jumps"
    plot_errors(ns, far, ax, color="0.5", fmt="s-", label=label)
    ax.set(title=title, xlabel="n")
    ax.yaxis.set_major_formatter("{x:g}")
axes[1].yaxis.set_minor_formatter("{x:g}")
axes[0].set_ylabel("n × prediction error")
legend = axes[0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=2)
show(figure, "06_unequal")

# %% [markdown]
# [Chapter 15](15_exact_rate.ipynb) proves that for large jumps at a distance
# of $\sqrt n$, the error at the best $\lambda$ is of the order $n^{-3/4}$, up
# to a logarithm.
#
# ## Summary
#
# - In these simulations, with equally spaced knots, the prediction error has
#   nearly the oracle's rate, in both $n$ and $s$. At our conservative
#   $\lambda$, it is 25 to 50 times the oracle's error for $k = 1$, and less
#   than twice that error for $k = 4$.
# - The tuning parameter must decrease with the length of the intervals. If it
#   is kept at the order that suits $s = 0$, and the jumps are large and
#   alternate in sign, the error grows like $(s+1)^{2k}$.
# - A short interval between jumps of opposite sign slows the rate. In our
#   example it changes the slope from about $-0.9$ to $-0.4$, and the best
#   $\lambda$ brings it back only to $-0.8$. With equal signs, the same short
#   interval left the slope at $-0.9$.
#
# `make large` runs this chapter up to $n = 2^{20}$.
#
# ## Exercises
#
# **Exercise 1.** In the setting of Corollary 1.2, with $u = v = \log n$, take
# $\lambda^2 \asymp n^{2k-2} \log(n/(s+1)) / n$, and suppose that this is above
# the adaptive threshold. Derive Remark 1.5.
#
# <details><summary>Solution</summary>
#
# Multiply by the order of $T(S)$ from the proof of Corollary 1.2. This gives
# $\lambda^2 \Gamma_S^2 \asymp (s+1)^{2k} \log^2(n/(s+1)) / n$. The paper
# bounds one of the two logarithms by $\log n$, which also covers the terms
# $k(s+1)/n$ and $2v/n$.
#
# </details>
#
# **Exercise 2.** For $k = 1$, put two jumps of opposite sign near the middle
# of the series, at a distance of $n^a$, with $0 < a < 1$. What rate does
# Theorem 1.1 give for $f = f^0$, $\lambda = \lambda_{1.1}$ and
# $u = v = \log n$?
#
# <details><summary>Solution</summary>
#
# The longest interval has the order $n$, so
# $\lambda_{1.1}^2 \asymp \log n / n$. The short interval dominates $T(S)$,
# with a term of the order $n^{1-a} \log n$. So the bound has the order
# $n^{-a} \log^2 n$. For $a = 1/2$, the slope that we measured matches
# $\log n / \sqrt n$, which has one logarithm fewer.
#
# </details>
