# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 7. An almost minimax rate
#
# What if the signal is not sparse at all, and we only know a bound on its
# total variation? This chapter covers Section 3.2 of the paper: Theorem 3.4
# and Corollary 3.5 (or 3.2). The measurements are our own.
#
# **Functions used:** [`theorem_3_4`](../docs/api.md#bounds),
# [`lambda_3_4`](../docs/api.md#bounds),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.filter_at`](../docs/api.md#simulation),
# [`simulation.simulate`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
largest = 16  # n runs from 2^8 to 2^largest
replicates = 20
seed = 0
scheduler = ""  # the address of a Dask cluster, for a large study

# %% tags=["setup"]
from functools import partial

import numpy as np
from scipy.interpolate import make_smoothing_spline

import paperkit as pk
from paperkit import simulation
from paperkit.plotting import (
    colour,
    panels,
    plot_errors,
    show,
)
from paperkit.simulation import equispaced, filter_at, finding

simulate = partial(simulation.simulate, scheduler=scheduler)
u = v = np.log(40)
if largest < 9:
    raise ValueError(f"largest must be at least 9, not {largest}")

# %% [markdown]
# ## Theorem 3.4: the non-adaptive bound
#
# The first bound of Theorem 2.2 needs no interpolating vector. Chapter 3 shows
# that $\bar r_S \le k(s+1)$. It also bounds $\lambda_{\min}$ by the simple
# threshold, which we call $\lambda_{3.4}$ after this theorem of the paper.
#
# **Theorem 3.4.** Fix any $S$ with $s < m$. If $u, v > 0$ and
# $\lambda \ge \lambda_{3.4}$, then for any $f$, with probability at least
# $1 - e^{-u} - e^{-v}$,
#
# $$
# \begin{aligned}
# & \|\hat f - f^0\|_n^2 \\
# & \le \|f - f^0\|_n^2 + 4\lambda \|\Delta(k) f\|_1 \\
# & + \left(\sqrt{k(s+1)/n} + \sqrt{2v/n}\right)^2 .
# \end{aligned}
# \tag{7.1}
# $$
#
# ## Corollary 3.5 (or 3.2): the minimax rate
#
# We write $a \asymp b$ if $a/b$ stays between two positive constants as $n$
# grows.
#
# **Corollary 3.5.** Fix $k$ and a constant $V > 0$. One can choose $\lambda$,
# of the order $n^{k-1}$ times (7.2), so that for any $f$ whose **total
# variation** $n^{k-1} \|\Delta(k) f\|_1$ is at most $V$, the prediction error
# is at most $\|f - f^0\|_n^2$ plus a term that is, in probability, at most of
# the order
#
# $$
# n^{-2k/(2k+1)} \, (\log n)^{1/(2k+1)} .
# \tag{7.2}
# $$
#
# *Proof.* In (7.1) the set $S$ need not be related to the signal. Take $s$
# rows that are as equally spaced as possible, so that
# $n_{\max} \asymp n/(s+1)$. Take $u = v = \log n$, so that (7.1) holds with
# probability at least $1 - 2/n$, and
#
# $$
# \lambda = \lambda_{3.4}
# \asymp n^{k-1} (s+1)^{-(k-1/2)} \sqrt{\log n / n} .
# $$
#
# The last two terms of (7.1) are then at most of the orders
#
# $$
# V (s+1)^{-(k-1/2)} \sqrt{\frac{\log n}{n}}
# \quad \text{and} \quad \frac{s + 1 + \log n}{n} .
# $$
#
# The first decreases with $s$, and the second increases. They balance at
# $s + 1 \asymp (n \log n)^{1/(2k+1)}$, which is far above $\log n$ and far
# below $n$. There both have the order $(s+1)/n$, which is (7.2). $\square$
#
# Without the logarithm, (7.2) is the **minimax rate**: the best that any
# estimator can guarantee for all signals of total variation at most $V$. See
# [Donoho and Johnstone
# (1998)](../docs/references.md#donoho-and-johnstone-1998).
#
# From here on we take $f = f^0$. We choose the $s$ that minimises the bound
# (7.1), and put $\lambda = \lambda_{3.4}$.


# %%
def variation(k):
    """V: that of a sine with amplitude 1 and eight half-periods."""
    return 2 / np.pi * (8 * np.pi) ** k


def best_set(n, k):
    def bound(S):
        penalty = 4 * pk.lambda_3_4(S, u) * variation(k) / n ** (k - 1)
        return penalty + (np.sqrt(k * (S.s + 1)) + np.sqrt(2 * v)) ** 2 / n

    counts = np.unique(np.geomspace(1, n // 2, 200).astype(int))
    return min((equispaced(n, k, np.ones(s)) for s in counts), key=bound)


# %% [markdown]
# ## The worst case among sines
#
# A minimax rate concerns the worst signal in the class, and that signal
# changes with $n$. A fixed smooth signal would be too easy. So we search among
# the sines of total variation $V$. A sine of low frequency has a large
# amplitude, and is easy to follow. One of high frequency is so small that
# ignoring it causes little error. A separate simulation finds the worst
# frequency in between, and new noise then measures its error.


# %%
def sine(n, k, half_periods):
    amplitude = (8 / half_periods) ** k
    return amplitude * np.cos(np.pi * half_periods * np.arange(n) / n)


def worst_sine(n, k, lam):
    speeds = np.geomspace(2, 32, 17) * (n / 256) ** (1 / (2 * k + 1))
    settings = [(sine(n, k, speed), filter_at(k, lam)) for speed in speeds]
    return settings[simulate(settings, 2, seed + 1).mean.argmax()]


# %%
ns = 2 ** np.arange(8, largest + 1)
sines, studies, bounds, slopes, exponents = {}, {}, {}, {}, {}
for k in (1, 2, 3, 4):
    sets = [best_set(n, k) for n in ns]
    lams = [pk.lambda_3_4(S, u) for S in sets]
    settings = [worst_sine(n, k, lam) for n, lam in zip(ns, lams, strict=True)]
    sines[k] = [f0 for f0, _ in settings]
    studies[k] = simulate(settings, replicates, seed)
    bounds[k] = [
        pk.theorem_3_4(S, lam, u, v, f0).total
        for S, lam, f0 in zip(sets, lams, sines[k], strict=True)
    ]
    exponents[k] = -2 * k / (2 * k + 1)
    slopes[k] = studies[k].slope(ns, np.log(ns) ** (1 / (2 * k + 1)))
shares = [max(studies[k].values.max(axis=1) / bounds[k]) for k in studies]

# %% tags=["figure"]
figure, axes = panels(
    "For the worst sine, the error has about the rate of Corollary 3.5",
    2,
    2,
    sharex=True,
)
for k, ax in enumerate(axes, 1):
    errors = studies[k]
    rate = ns ** exponents[k] * np.log(ns) ** (1 / (2 * k + 1))
    ax.plot(ns, bounds[k], "k--", linewidth=1, label="the bound (7.1)")
    ax.plot(
        ns,
        rate * errors.mean[0] / rate[0],
        color="0.2",
        linewidth=1,
        label="the rate (7.2), through the first point",
    )
    plot_errors(ns, errors, ax, color=colour(k), label="worst sine")
    ax.set(title=f"k = {k}", xlabel="n" if k > 2 else "")
legend = axes[0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=3)
figure.supylabel("prediction error", size=10)
show(figure, "07_rate")

# %% [markdown]
# We divide the mean error by the logarithmic factor of (7.2), and estimate the
# slope of its logarithm against $\log n$.

# %%
finding(
    "every error is below the bound of Theorem 3.4, for k = 1 to 4",
    max(shares) <= 1,
    measured=shares,
    claimed="error / bound is at most 1",
)
finding(
    "the error falls at least as fast as Corollary 3.5 says",
    [slopes[k].agrees_with(-np.inf, exponents[k]) for k in slopes],
    measured=[*slopes.values()],
    claimed="at most " + ", ".join(f"{e:.2f}" for e in exponents.values()),
)
finding(
    "it falls more slowly than for a signal with few knots",
    [not slope.agrees_with(-np.inf, -1) for slope in slopes.values()],
    measured=[*slopes.values()],
    claimed="above -1",
)

# %% [markdown]
# The slopes are a little steeper than $-2k/(2k+1)$, which does not contradict
# an upper bound. The difference is probably a finite-sample effect. Our
# $\lambda$ contains $\log(2n) + u$, which over this range rises proportionally
# less than $\log n$. So dividing by the logarithmic factor overcorrects. Also,
# the worst sines have only a few periods.
#
# As a control we keep $n\lambda$ at its value for $n = 256$, with $k = 2$.

# %%
frozen = ns[0] * pk.lambda_3_4(best_set(ns[0], 2), u)
settings = [(f0, filter_at(2, frozen / len(f0))) for f0 in sines[2]]
control = simulate(settings, replicates, seed)
slope = control.slope(ns, divide_by=np.log(ns) ** (1 / 5))
finding(
    "with too small a λ, the same check fails",
    not slope.agrees_with(-np.inf, exponents[2]),
    measured=slope,
    claimed=f"above {exponents[2]:.2f}",
)

# %% [markdown]
# ## A comparison with the smoothing spline
#
# The class contains signals that are smooth in one place and rough in another.
# A smoothing spline penalises the squared second derivative. It is a linear
# smoother, with the same bandwidth everywhere, so it must either blur the
# rough part or follow the noise in the smooth part. [Tibshirani
# (2014)](../docs/references.md#tibshirani-2014) makes this comparison too. We
# use the trend filter with $k = 4$, so that both estimators have cubic pieces.
# Each gets the tuning parameter that was best for it in a separate simulation.

# %%
n = 2000
x = np.arange(1, n + 1) / n
f0 = 10 * np.sqrt(x * (1 - x)) * np.sin(2.1 * np.pi / (x + 0.15))


def spline_at(penalty):
    return lambda y: make_smoothing_spline(x, y, lam=penalty)(x)


families = {
    "trend filter": [filter_at(4, lam) for lam in np.geomspace(0.1, 1e3, 13)],
    "smoothing spline": [spline_at(p) for p in np.geomspace(1e-7, 1e-3, 13)],
}
best, places = {}, []
for name, family in families.items():
    search = simulate([(f0, member) for member in family], 4, seed + 1).mean
    places.append(search.argmin() + 1)
    best[name] = family[search.argmin()]
errors = simulate([(f0, member) for member in best.values()], replicates, seed)
finding(
    "each best parameter lies inside its grid",
    [1 < place < 13 for place in places],
    measured=places,
    claimed="places 2 to 12 of 13",
)
finding(
    "the trend filter has a smaller error than the smoothing spline",
    np.diff(errors.mean)[0] > 3 * np.hypot(*errors.standard_error),
    measured=errors.mean,
    claimed="the first is smaller, by three standard errors",
)

# %% tags=["figure"]
y = f0 + np.random.default_rng(seed).normal(size=n)
figure, axes = panels(
    "In this draw the spline wiggles where the signal (dotted) is smooth",
    2,
    sharex=True,
    sharey=True,
)
for ax, name, error, shade in zip(
    axes, best, errors.mean, (colour(4), "0.45"), strict=True
):
    ax.plot(x, y, ".", color="0.8", markersize=1.5)
    ax.plot(x, best[name](y), color=shade)
    ax.plot(x, f0, ":", color="k", linewidth=1)
    ax.set_title(f"{name}: mean error {error:.3f}")
axes[1].set_xlabel("i / n")
show(figure, "07_linear_smoother")

# %% [markdown]
# ## Summary
#
# - Theorem 3.4 follows directly from Theorem 2.2 and Lemma 3.1. It gives the
#   minimax rate up to a logarithm, which [chapter 15](15_exact_rate.ipynb)
#   removes at a different $\lambda$.
# - At the $\lambda$ of Corollary 3.5, the worst sines come close to that rate
#   in our simulation.
# - By Corollaries 3.5 and 1.2, the trend filter is nearly optimal both for
#   signals of bounded variation and for splines with well separated knots. But
#   the two cases need different values of $\lambda$.
#
# `make large` runs this chapter up to $n = 2^{20}$.
#
# ## Exercises
#
# **Exercise 1.** Let $V$ grow with $n$. How do the best $s$ and the bound
# depend on it?
#
# <details><summary>Solution</summary>
#
# The two terms now balance at $(s+1)^{k+1/2} \asymp V \sqrt{n \log n}$. So
# both $s$ and the bound (7.2) gain the factor $V^{2/(2k+1)}$, as long as that
# $s$ is below $n - k$.
#
# </details>
