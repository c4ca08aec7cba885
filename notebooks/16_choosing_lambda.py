# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 16. Choosing λ from the data
#
# The paper says that the trend filter adapts to the number of knots. But its
# $\lambda$ depends on that number, as Remark 1.3 notes, and so does the
# $\lambda$ of [chapter 15](15_exact_rate.ipynb). Here we prove that one
# estimator, which knows only $k$ and the variance of the noise, attains both
# the exact rate of chapter 15 and the minimax rate. There is no extra
# logarithm, for any $k$.
#
# **The theorem covers the rule of this chapter, and not the default of
# `trend_filter`.** The rule is randomised: it fits the data plus added noise.
# Nothing is proved here for the trend filter of $y$ itself at the chosen
# $\lambda$. We compare the rule with the default by simulation.
#
# The two tools are known. [Leiner et al.
# (2023)](../docs/references.md#leiner-et-al-2023) split the data by added
# noise, and credit the idea to [Rasines and Young
# (2023)](../docs/references.md#rasines-and-young-2023). Theorem 16.1 is the
# standard argument for aggregation by model selection, as in [Nemirovski
# (2000)](../docs/references.md#nemirovski-2000), [Tsybakov
# (2003)](../docs/references.md#tsybakov-2003) and [Bunea et al.
# (2007)](../docs/references.md#bunea-et-al-2007). There are also results for
# rules that add no noise. [Bellec and Zhang
# (2018)](../docs/references.md#bellec-and-zhang-2018) prove oracle
# inequalities for tuning by SURE. As we recall it, [Chaudhuri and Chatterjee
# (2022)](../docs/references.md#chaudhuri-and-chatterjee-2022) prove both
# rates, up to logarithms, for a cross-validated trend filter. We could not
# open these sources, apart from an abstract of the first.
#
# Our part is to combine those tools with chapter 15, and we claim no priority.
#
# > This chapter is our supplement. Language models wrote and checked its
# > proofs, which are not peer reviewed.
#
# **Functions used:** [`trend_filter`](../docs/api.md#solver),
# [`trend_filter_path`](../docs/api.md#solver),
# [`tune`](../docs/api.md#own-data),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.spline_signal`](../docs/api.md#simulation),
# [`simulation.Errors`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
k = 3
draws = 12
seed = 0

# %% tags=["setup"]
import numpy as np

import paperkit as pk
from paperkit.plotting import colour, panels, plot_errors, show, table
from paperkit.simulation import Errors, equispaced, finding, spline_signal

if draws < 2:
    raise ValueError(f"draws must be at least 2, not {draws}")

# %% [markdown]
# ## The rule
#
# We would like two independent copies of the data: one to fit, and one to
# choose among the fits. Added noise provides them. This device is called
# **data fission**.
#
# 1. Draw $\zeta \sim N(0, I)$, independent of $y$, and put
#    $y^\pm = y \pm \zeta$. The vectors $y^+$ and $y^-$ are jointly normal and
#    uncorrelated, so they are independent. Each has the mean $f^0$ and the
#    variance 2.
# 2. Let $J = \lceil \log_2 n \rceil$. For $l = 0, \dots, J$, take the
#    bandwidth $b_l = 2^{J-l}$, and let $\hat f_l$ be the trend filter of $y^+$
#    at $n\lambda_l = 2\sqrt2 \, b_l^{k-1/2}$. This is the $\lambda$ of Theorem
#    15.2, multiplied by the standard deviation of $y^+$.
# 3. Let $\tilde f$ be the fit $\hat f_l$ that minimises
#
# $$
# \|y^- - \hat f_l\|_2^2 + p_l , \qquad p_l = 16 \log((l+1)(l+2)) .
# \tag{16.1}
# $$
#
# The penalty $p_l$ is smallest for the smoothest fit. A constant penalty would
# add a term $\log\log n / n$ to our bound (Exercise 1). If the noise has a
# known standard deviation $\sigma \ne 1$, apply the rule to $y / \sigma$.


# %%
def bandwidths(n):
    return 2.0 ** np.arange(np.ceil(np.log2(n)), -1, -1)


def penalties(n):
    level = np.arange(len(bandwidths(n)))
    return 16 * np.log((level + 1) * (level + 2))


def fits_at(y, k, b, sigma=1):
    """The fit at each bandwidth, as the rows of an array."""
    lams = 2 * sigma * b ** (k - 0.5) / len(y)
    return np.array([fit.fitted for fit in pk.trend_filter_path(y, k, lams)])


def fission(y, k, rng):
    """All the fits to y⁺, and the index of the chosen one."""
    zeta = rng.normal(size=len(y))
    fits = fits_at(y + zeta, k, bandwidths(len(y)), sigma=np.sqrt(2))
    misfits = np.sum((y - zeta - fits) ** 2, axis=1)
    return fits, np.argmin(misfits + penalties(len(y)))


# %% [markdown]
# ## The rule is nearly as good as its best candidate
#
# **Theorem 16.1.** For every signal $f^0$,
#
# $$
# \mathbb E \|\tilde f - f^0\|_2^2
# \le \min_l \Big( 3 \, \mathbb E \|\hat f_l - f^0\|_2^2 + 2 p_l \Big) .
# \tag{16.2}
# $$
#
# *Proof.* Fix $l$, and condition on $y^+$, so that the fits are constants. Put
# $\xi = y^- - f^0$, which is $N(0, 2I)$, and $\delta_a = \hat f_a - \hat f_l$
# for $a = 0, \dots, J$. Define
#
# $$
# M = \max_a \Big( 2\xi'\delta_a - \tfrac14 \|\delta_a\|_2^2 - p_a \Big) .
# $$
#
# The variable $2\xi'\delta_a / 16$ is normal, with the mean 0 and the variance
# $\|\delta_a\|_2^2 / 32$. So its exponential has the mean
# $\exp(\|\delta_a\|_2^2 / 64)$. Bound the maximum by the sum:
#
# $$
# \mathbb E \, e^{M/16} \le \sum_a e^{-p_a/16}
# = \sum_a \frac1{(a+1)(a+2)} \le 1 .
# $$
#
# By Jensen's inequality, $\mathbb E M \le 0$. Now let $c$ be the chosen index.
# Since (16.1) is no larger at $c$ than at $l$,
#
# $$
# \begin{aligned}
# \|\tilde f - f^0\|_2^2
# &\le \|\hat f_l - f^0\|_2^2 + 2\xi'\delta_c - p_c + p_l \\
# &\le \|\hat f_l - f^0\|_2^2 + \tfrac14 \|\delta_c\|_2^2 + M + p_l .
# \end{aligned}
# $$
#
# Insert
# $\|\delta_c\|_2^2 \le 2\|\tilde f - f^0\|_2^2 + 2\|\hat f_l - f^0\|_2^2$,
# move the term in $\tilde f$ to the left, and take expectations. $\square$
#
# The bound (16.2) is generous, so a simulation can contradict it only where
# the penalty $p_l$ decides the choice. That happens for a weak signal, whose
# squared norm is a few hundred. We use sines of several such sizes on 256
# points. The controls multiply the penalty by 10, which ignores these signals,
# and by $-10$, which follows the noise.

# %%
rng, factors, shares = np.random.default_rng(seed), (1, 10, -10), []
for size in (0, 1, 1.5, 2, 3):
    f0 = size * np.sin(np.arange(256) * 8 * np.pi / 256)
    losses, chosen = [], []
    for _ in range(2 * draws):
        plus, minus = f0 + np.sqrt(2) * rng.normal(size=(2, 256))
        fits = fits_at(plus, k, bandwidths(256), sigma=np.sqrt(2))
        misfits = np.sum((minus - fits) ** 2, axis=1)
        losses.append(np.sum((fits - f0) ** 2, axis=1))
        picks = [np.argmin(misfits + c * penalties(256)) for c in factors]
        chosen.append(losses[-1][picks])
    bound = np.min(3 * np.mean(losses, axis=0) + 2 * penalties(256))
    shares.append(np.mean(chosen, axis=0) / bound)
worst = np.max(shares, axis=0)
finding(
    "the rule obeys (16.2), and neither wrong penalty does",
    worst[0] <= 1 < min(worst[1:]),
    measured=worst.round(2),
    claimed="the largest risk / bound is below 1, and then twice above 1",
)

# %% [markdown]
# ## Both rates at once
#
# **Corollary 16.2.** Take any $f$, any $S$ with the signs of $(Df)_S$, and any
# power of two $b \le n$. Let $A$ be the bound of Theorem 15.2 at
# $n\lambda = 2b^{k-1/2}$. Then
#
# $$
# \begin{aligned}
# \mathbb E \|\tilde f - f^0\|_n^2 \le{} & 3 \|f - f^0\|_n^2 + 19 A / n \\
# & + 34 \, b^{k-1/2} \|(Df)_{-S}\|_1 / n .
# \end{aligned}
# \tag{16.3}
# $$
#
# *Proof.* Let $l$ be the index with $b_l = b$. The vector $y^+ / \sqrt2$ has
# standard normal noise. So by Lemma 15.1 and Theorem 15.2,
#
# $$
# \mathbb E \|\hat f_l - f^0\|_n^2 \le \|f - f^0\|_n^2
# + 4\lambda_l \|(Df)_{-S}\|_1 + 2A/n .
# $$
#
# Insert this in (16.2), and use $24\sqrt2 < 34$. It remains to show that
# $2p_l \le 13 A$. This follows from three inequalities:
#
# $$
# p_l \le 16 \cdot 2^l, \qquad 2^l < 2n/b, \qquad 5n/b \le A_v \le A .
# \quad \square
# $$
#
# The estimator $\tilde f$ does not depend on $f$, $S$ or $b$. So we may choose
# them to suit the signal.
#
# **Corollary 16.3.** The same estimator $\tilde f$ has both of these rates.
#
# 1. *The exact rate.* Let all knots of $f^0$ lie in $S$, with $n_{\min} \ge 2$
#    and $n_{\max} / n_{\min}$ bounded. Then its risk is at most of the order
#    $(s+1)/n$ for $k \ge 3$, and $(1 + s \log(n/(s+1)))/n$ for $k = 1$ and 2.
# 2. *The minimax rate.* Let $n^{k-1} \|Df^0\|_1 \le V$, with $0 < V \le n^k$.
#    Then its risk is at most
#
# $$
# 207 (k+1) \big( V^{2/(2k+1)} n^{-2k/(2k+1)} + 1/n \big) .
# \tag{16.4}
# $$
#
# *Proof.* Put $f = f^0$ in (16.3). For part 1, take the largest
# $b \le n_{\max}$. Then $A/n$ has the stated order, as in Corollary 15.4. For
# part 2, take $S$ empty, so that $A/n \le 5(k+1)/b$. Put
# $b_* = (n^k/V)^{2/(2k+1)}$, which is at least 1, and take the largest
# $b \le \min(b_*, n)$. The last term of (16.3) is then at most $34/b_*$, and
# $1/b \le 2/b_* + 2/n$. $\square$
#
# The lower bounds of chapter 15 are for a $\lambda$ that is fixed in advance.
# So part 1 says that, in the worst case over the sizes of the jumps,
# $\tilde f$ matches the order of the best such $\lambda$. It does not say that
# no rule can beat that order for $k = 1$ and 2.
#
# ## A simulation
#
# The signals have equally spaced knots of alternating sign, and a standard
# deviation of 10. We take $k = 3$. First $n$ grows with three knots, and then
# $s$ grows with intervals of 32 points. We compare the rule with four others,
# which fit $y$ itself: the best fixed $\lambda$, which needs the signal;
# Stein's unbiased risk estimate (SURE), with the true variance;
# cross-validation; and our default. The control always uses $b = n/16$, which
# suits a signal with one knot.
#
# These sizes, with $n \le 2050$, can exclude only a gross failure such as the
# control's. They could not reveal an extra factor of $\log n$. The evidence
# for the rates is the proof.


# %%
def one_draw(f0, rng):
    """n times the error of each rule, or of each of its candidates."""
    n = len(f0)
    y = f0 + rng.normal(size=n)
    candidates, chosen = fission(y, k, rng)
    default = pk.trend_filter(y, k)
    curve = default.selection  # it holds the errors of cross-validation
    by_cv = pk.trend_filter(y, k, curve.lams[curve.errors.argmin()])
    fits = {
        "data fission": candidates[chosen],
        "best fixed λ": fits_at(y, k, np.geomspace(n, 1, 25)),
        "SURE": pk.tune(y, k, "sure", sigma=1).fitted,
        "cross-validation": by_cv.fitted,
        "default": default.fitted,
        "λ for s = 1": fits_at(y, k, np.array([n / 16]))[0],
    }
    return {name: np.sum((f - f0) ** 2, axis=-1) for name, f in fits.items()}


rng = np.random.default_rng(seed)
designs = [(4, 32), (4, 128), (4, 512), (2, 32), (8, 32), (32, 32)]
results = []
for count, length in designs:
    S = equispaced(count * length + k - 1, k, (-1) ** np.arange(count - 1))
    runs = [one_draw(spline_signal(S, size=10), rng) for _ in range(draws)]
    result = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    fixed = result["best fixed λ"]
    result["best fixed λ"] = fixed[:, fixed.mean(axis=0).argmin()]
    results.append({name: values / count for name, values in result.items()})
errors = {
    name: Errors(np.array([result[name] for result in results]))
    for name in results[0]
}

# %%
rule, control = errors["data fission"].mean, errors["λ for s = 1"].mean
finding(
    "n × risk / (s + 1) varies far less for the rule than for the control",
    max(rule) / min(rule) < 4 < max(control) / min(control),
    measured=[max(rule) / min(rule), max(control) / min(control)],
    claimed="largest / smallest is below 4, and then above 4",
)
ratios = errors["default"].mean / rule
finding(
    "on average the default has a smaller risk than data fission",
    ratios.mean() < 1,
    measured=ratios.mean(),
    claimed="a ratio below 1",
)
rows = []
for name, each in errors.items():
    ratios = each.mean / errors["best fixed λ"].mean
    rows.append({"rule": name, "mean": ratios.mean(), "worst": ratios.max()})
print("The risk of each rule, divided by that of the best fixed λ:")
table(rows, digits=2)

# %% tags=["figure"]
figure, axes = panels(
    "At these sizes the data-driven rules agree; the λ for s = 1 fails",
    1,
    2,
    sharey=True,
    figsize=(7.5, 4.2),
)
counts, lengths = np.transpose(designs)
shades = [colour(2), "k", colour(1), colour(4), colour(3), "0.6"]
for (name, each), shade in zip(errors.items(), shades, strict=True):
    style = {"color": shade, "fmt": "o-", "label": name}
    in_n, in_s = Errors(each.values[:3]), Errors(each.values[3:])
    plot_errors((counts * lengths)[:3], in_n, axes[0], **style)
    plot_errors(counts[3:], in_s, axes[1], **style)
axes[0].set(xlabel="n", title="three knots", ylabel="n × risk / (s + 1)")
axes[1].set(xlabel="intervals, s + 1", title="each of length 32")
for ax, x in zip(axes, ((counts * lengths)[:3], counts[3:]), strict=True):
    ax.set(xticks=x, xticklabels=x)
    ax.xaxis.minorticks_off()
legend = axes[0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=3)
show(figure, "16_rules")

# %% [markdown]
# The default hides cross-validation in the figure, because under independent
# noise the two nearly always agree.
#
# ## Summary
#
# - Data fission has at most three times the risk of the best of its dyadic
#   fits to $y^+$, plus a small additive term. That is enough for one estimator
#   to attain the exact rate and the minimax rate, without knowing $s$ or $V$.
# - It needs independent normal noise of known variance, and it doubles that
#   variance. The constants in its bounds are crude.
# - **In practice, use the default.** On average over our designs, its risk is
#   closer to that of the best fixed $\lambda$ than the risk of data fission
#   is. With a dozen draws, the ratio in a single design is noisy. No theorem
#   of ours covers the default.
#
# ## Exercises
#
# **Exercise 1.** Replace $p_l$ by a constant. Which constant makes the proof
# of Theorem 16.1 work, and what happens to the rate for a fixed $s$?
#
# <details><summary>Solution</summary>
#
# The proof needs $\sum_l e^{-p_l/16} \le 1$, so $p_l = 16 \log(J+1)$. The
# bound on the risk then has the term $32 \log(J+1) / n$, which is of the order
# $\log\log n / n$. For $k \ge 3$ and a fixed $s$, that exceeds the exact rate.
#
# </details>
#
# **Exercise 2.** The estimator $\tilde f$ is random even for a given $y$. Show
# that its average over several independent draws of $\zeta$ has no larger a
# risk. How much does that gain here?
#
# <details><summary>Solution</summary>
#
# The squared norm is convex, so the error of an average is at most the average
# of the errors. All the bounds above therefore hold for the average, which is
# no longer a trend filter. The code prints $n$ times the risk with one draw of
# $\zeta$, and with ten.
#
# </details>

# %% tags=["solution"]
f0 = spline_signal(equispaced(256, k, [1, -1, 1]), size=10)
losses = []
for y in f0 + rng.normal(size=(20, 256)):
    chosen = [fits[c] for fits, c in (fission(y, k, rng) for _ in range(10))]
    misses = np.array(chosen) - f0
    losses.append([np.sum(misses**2) / 10, np.sum(misses.mean(axis=0) ** 2)])
print(np.mean(losses, axis=0).round())
