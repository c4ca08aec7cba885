# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # An oracle inequality for any penalty
#
# Why should a penalised fit be nearly as good as one that knows the knots? A
# bound that says so is called an *oracle inequality*. This chapter covers
# Section 2 and Appendix A: Definitions 2.1 and 2.3, Theorem 2.2, Lemma 2.4 and
# Lemmas A.1 to A.3. We follow the proof on simulated data.
#
# All of it holds for the penalty $\|Df\|_1$ with any $m \times n$ matrix $D$.
# We use $D = \Delta(k)$ here, and [other matrices
# later](10_graphs_and_square_root.ipynb).

# %% tags=["parameters"]
n = 400
k = 2
signs = [1, -1, -1]  # of the jumps, at evenly spaced knots
ratio = 1.5  # lam over its threshold
u = 3.0  # the bounds hold with probability 1 - exp(-u) - exp(-v)
v = 3.0
draws = 1000
seed = 0

# %%
import numpy as np
from numpy.testing import assert_allclose

import paperkit as pk
from paperkit.plotting import colour, panels, show, table
from paperkit.simulation import equispaced, finding, spline_signal

S = equispaced(n, k, signs)
D = pk.difference_operator(n, k)
f0 = spline_signal(S, size=10)
noise = np.random.default_rng(seed).normal(size=(draws, n))

# %% [markdown]
# Our example has $k = 2$, $n = 400$, three even knots with the signs
# $+, -, -$, and 1000 draws of the noise. Two helpers work on all draws at
# once: the norm $\|\cdot\|_n$, and a check that an event is as frequent as
# claimed, within three standard errors.


# %%
def norm(f):
    return np.sqrt(np.mean(f**2, axis=-1))


def check_frequency(name, event, claimed):
    margin = 3 * np.sqrt(claimed * (1 - claimed) / len(event))
    finding(
        f"{name} holds as often as claimed",
        event.mean() >= claimed - margin,
        measured=event.mean(),
        claimed=f"at least {claimed:.3f}",
    )


# %% [markdown]
# ## The benchmark
#
# A subscript $S$ keeps the rows in the active set, and $-S$ keeps the others.
# The vectors with $(Df)_{-S} = 0$ form a space $\mathcal N_{-S}$, of dimension
# $r_S$. Suppose that $f^0$ lies in it. An oracle who knew $S$ would project
# $y$ on it. The oracle's error is $\chi^2_{r_S} / n$, so by the tail bound of
# [Laurent and Massart (2000)](../docs/references.md#laurent-and-massart-2000),
# with probability at least $1 - e^{-v}$,
#
# $$
# \|\hat f_{\rm oracle} - f^0\|_n \le \sqrt{r_S / n} + \sqrt{2v / n} .
# $$

# %%
oracle = np.array([pk.projection(S, f0 + e, mock=False) for e in noise])
radius = np.sqrt(S.r_S / n) + np.sqrt(2 * v / n)
within = norm(oracle - f0) <= radius
check_frequency("the oracle's bound", within, 1 - np.exp(-v))

# %% [markdown]
# ## Splitting the noise
#
# The proof, which follows [Dalalyan et al.
# (2017)](../docs/references.md#dalalyan-et-al-2017), splits each vector in
# two. One part is its projection on a space $\bar{\mathcal N}_{-S} \supseteq
# \mathcal N_{-S}$, of dimension $\bar r_S$; [the next
# chapter](03_dictionary.ipynb) shows why a slightly larger space helps. The
# other part, the **anti-projection**, depends only on the differences outside
# $S$, because two vectors with the same $(Df)_{-S}$ differ by an element of
# $\mathcal N_{-S}$. So it is
#
# $$
# \sum_{j \notin S} \psi_j \, (Df)_j
# $$
#
# for some vectors $\psi_j$, the **dictionary**. Two events keep the noise
# small, one for each part:
#
# $$
# \begin{aligned}
# \mathcal V &: \ \|\text{projection of } \epsilon\|_n
#   \le \sqrt{\bar r_S / n} + \sqrt{2v / n} =: R, \\
# \mathcal U &: \ |\epsilon' \psi_j| / n \le \lambda_0(u) \|\psi_j\|_n
#   \ \text{ for all } j \notin S,
# \end{aligned}
# $$
#
# where $\lambda_0(u) = \sqrt{(2 \log(2(m - s)) + 2u)/n}$. The numbers
# $u, v > 0$ set the confidence: the events fail with probability at most
# $e^{-v}$ and $e^{-u}$. The first is a $\chi^2$ tail again. The second is a
# union bound over $m - s$ normal variables.

# %%
Psi = pk.dictionary_matrix(S)
R = np.sqrt(S.r_bar / n) + np.sqrt(2 * v / n)
V = norm(noise - noise @ (Psi @ D).T) <= R
U = (abs(noise @ Psi) / n <= pk.lambda_0(S, u) * norm(Psi.T)).all(axis=1)
check_frequency("the event V", V, 1 - np.exp(-v))
check_frequency("the event U", U, 1 - np.exp(-u))

# %% [markdown]
# Here both hold more often than claimed. The union bound is generous because
# neighbouring $\psi_j$ are almost the same vector.
#
# The penalty must overrule the noise in every row outside $S$. That gives the
# **threshold** on $\lambda$, and the **weights** $w_j \in [0, 1]$, the share
# of the penalty that the noise uses up (none on $S$):
#
# $$
# \lambda \ge \lambda_{\min} = \max_j \|\psi_j\|_n \lambda_0(u),
# \qquad w_j = \|\psi_j\|_n \lambda_0(u) / \lambda .
# $$

# %%
lam = ratio * pk.lambda_min(S, u)
w = pk.noise_weights(S, lam, u)
fits = np.array([pk.trend_filter(f0 + e, k, lam).fitted for e in noise])
print(f"lam = {lam:.4g}, largest weight {w.max():.3f}")

# %% [markdown]
# ## The proof in three steps
#
# The theorem compares $\hat f$ with any vector $f$, which need not be the
# mean. Write $\delta = \hat f - f$. Our simulation takes $f = f^0$.
#
# **Lemma A.1** (the basic inequality) uses only that $\hat f$ is optimal. In
# every draw,
#
# $$
# \begin{aligned}
# \|\hat f - f^0\|_n^2 + \|\delta\|_n^2 \le{}
# & \|f - f^0\|_n^2 + 2\epsilon' \delta / n \\
# & + 2\lambda (\|D f\|_1 - \|D \hat f\|_1) .
# \end{aligned}
# $$
#
# *Proof.* The [dual vector](01_trend_filtering.ipynb) $z$ has
# $z'D\hat f = n\lambda \|D\hat f\|_1$ and $z'Df \le n\lambda\|Df\|_1$.
# Subtract these, and put in $D'z = f^0 + \epsilon - \hat f$:
#
# $$
# (\hat f - f^0)'\delta / n \le \epsilon'\delta / n
# + \lambda (\|Df\|_1 - \|D\hat f\|_1) .
# $$
#
# Now use $2a'b = \|a\|^2 + \|b\|^2 - \|a - b\|^2$ on the left. $\square$
#
# In the figure below, we plot each lemma's left side against its right side.

# %%
delta = fits - f0
process = np.mean(noise * delta, axis=1)
jumps, true_jumps = abs(fits @ D.T), abs(D @ f0)
saving = true_jumps.sum() - jumps.sum(axis=1)
sides = {"Lemma A.1": (2 * norm(delta) ** 2, 2 * process + 2 * lam * saving)}

# %% [markdown]
# **Lemma A.2** bounds the noise term on $\mathcal U \cap \mathcal V$: by
# Cauchy–Schwarz for the projection, and row by row for the rest. Products with
# $w$ are entrywise.
#
# $$
# \epsilon' \delta / n \le R \, \|\delta\|_n
# + \lambda \|w \, (D\delta)_{-S}\|_1 .
# $$

# %%
allowed = R * norm(delta) + lam * abs(delta @ D.T) @ w
sides["Lemma A.2"] = process[U & V], allowed[U & V]

# %% [markdown]
# Adding the two lemmas leaves a gain, the penalty saved on $S$, less a cost,
# the penalty outside $S$ that the noise has not used up. Write $q_S$ for the
# signs of $(Df)_S$; at a zero, either sign will do. The **effective sparsity**
# $\Gamma^2$ (Definition 2.1) measures the most that a vector $g$ of length at
# most 1 can gain, with those signs held fixed:
#
# $$
# \Gamma = \max_{\|g\|_n \le 1} \;
# q_S' (Dg)_S - \|(1 - w)(Dg)_{-S}\|_1 .
# $$
#
# With $w = 0$ it is called *noiseless*. **Lemma A.3** applies the definition
# to $g = -\delta / \|\delta\|_n$, since $\|(Df)_S\|_1 = q_S'(Df)_S$ and
# $\|(D\hat f)_S\|_1 \ge q_S'(D\hat f)_S$:
#
# $$
# \|(Df)_S\|_1 - \|(D\hat f)_S\|_1 - \|(1 - w)(D\delta)_{-S}\|_1
# \le \Gamma \|\delta\|_n .
# $$

# %%
Gamma = np.sqrt(pk.effective_sparsity(S, w))
gain = (true_jumps - jumps)[:, S.positions].sum(axis=1)
cost = np.delete((1 - w) * abs(delta @ D.T), S.positions, axis=1).sum(axis=1)
sides["Lemma A.3"] = gain - cost, Gamma * norm(delta)
for name, (left, right) in sides.items():
    excess = np.max(left - right, initial=0)
    assert excess <= 1e-6, f"{name}: the left side is larger by {excess}"

# %%
figure, axes = panels("Each step holds: no draw is above the diagonal", 1, 3)
for (name, (left, right)), ax in zip(sides.items(), axes, strict=True):
    ax.plot(right, left, ".", color=colour(k), markersize=2)
    ax.axline((0, 0), slope=1, color="k", linewidth=1)
    ax.set(title=name, xlabel="right side", ylabel="left side")
show(figure, "02_three_lemmas")

# %% [markdown]
# ## The theorem
#
# **Theorem 2.2.** Let $\lambda \ge \lambda_{\min}$. For any $f$ and any $S$,
# with $q_S$ as above, each of these holds with probability at least
# $1 - e^{-u} - e^{-v}$:
#
# $$
# \begin{aligned}
# \|\hat f - f^0\|_n^2 &\le \|f - f^0\|_n^2
#   + 4\lambda \|Df\|_1 + R^2, \\
# \|\hat f - f^0\|_n^2 &\le \|f - f^0\|_n^2
#   + 4\lambda \|(Df)_{-S}\|_1 + (R + \lambda \Gamma)^2 .
# \end{aligned}
# $$
#
# *Proof.* Put Lemma A.2 into Lemma A.1. Each row then brings the term
# $2\lambda (w_j |b - a| + |a| - |b|)$, with $a = (Df)_j$ and
# $b = (D\hat f)_j$, and with $w_j = 0$ on $S$. By the triangle inequality,
# $|a| - |b| \le 2|a| - |b - a|$. So that term is at most
#
# $$
# 4\lambda |a| - 2\lambda (1 - w_j) |b - a| .
# $$
#
# This is where $4\lambda$ comes from. For the first bound, use it in every
# row, and drop the negative part. For the second, use it outside $S$ only. The
# negative parts and the rows in $S$ then add up to $2\lambda$ times the left
# side of Lemma A.3, so
#
# $$
# \begin{aligned}
# \|\hat f - f^0\|_n^2 + \|\delta\|_n^2 \le{}
# & \|f - f^0\|_n^2 + 4\lambda\|(Df)_{-S}\|_1 \\
# & + 2 (R + \lambda\Gamma) \|\delta\|_n .
# \end{aligned}
# $$
#
# In both cases, $2c\|\delta\|_n \le c^2 + \|\delta\|_n^2$ ends the proof.
# $\square$
#
# The first, the *non-adaptive* bound, skips Lemma A.3, needs no signs, and
# pays for every jump by its size. The second, the *adaptive* bound, does not
# care how large the jumps in $S$ are.

# %%
errors = norm(delta) ** 2
adaptive = pk.adaptive_bound(S, lam, u, v, f0)
non_adaptive = pk.non_adaptive_bound(S, lam, u, v, f0)
largest = errors[U & V].max(initial=0)
for bound in (adaptive, non_adaptive):
    assert largest <= bound.total, f"{largest=}, {bound.total=}"

# %%
figure, (ax,) = panels(
    "For these large jumps, the adaptive bound is much the closer"
)
bins = np.geomspace(1e-3, 2 * max(non_adaptive.total, adaptive.total), 70)
ax.hist(norm(oracle - f0) ** 2, bins, color="0.75", label="oracle")
ax.hist(errors, bins, color=colour(k), alpha=0.8, label="trend filter")
ax.axvline(adaptive.total, color="k", label="adaptive bound")
ax.axvline(non_adaptive.total, color="k", ls=":", label="non-adaptive bound")
ax.set(xscale="log", xlabel="error", ylabel="draws")
ax.legend(loc="upper left")
show(figure, "02_bounds")

# %% [markdown]
# The threshold is sufficient, but far from necessary. Below it the theorem
# says nothing, and the library returns no bound. The table shows how often the
# formula $(R + \lambda\Gamma)^2$ would hold all the same, with $\Gamma$ kept
# as it is.

# %%
rows = []
for share in (1, 0.1, 0.01, 1e-3, 1e-4):
    small = share * pk.lambda_min(S, u)
    rough = [pk.trend_filter(f0 + e, k, small).fitted for e in noise[:100]]
    missed = norm(rough - f0) ** 2
    holds = np.mean(missed <= (R + small * Gamma) ** 2)
    rows.append({"λ / λ_min": share, "error": missed.mean(), "holds": holds})
table(rows, digits=2)

# %% [markdown]
# In this example a tenth of the threshold does no harm. Only far below it does
# the fit follow the noise. [A later chapter](09_sharpness.ipynb) finds the
# best $\lambda$.

# %% [markdown]
# ## Interpolating vectors
#
# It remains to bound $\Gamma$. An **interpolating vector** $q$ (Definition
# 2.3) has one entry for each row, and equals $q_S$ on $S$. Suppose that
# elsewhere it stays in the **envelope** $|q_j| \le 1 - w_j$. Then the
# objective that defines $\Gamma$ is at most $q'Dg = (D'q)'g$, and
# Cauchy–Schwarz gives **Lemma 2.4**:
#
# $$
# \Gamma^2 \le n \|D'q\|_2^2 .
# $$
#
# We call the right side the *energy* of $q$. Remark 2.3 relates $q$ to the
# dual certificates of [Candès and Fernandez-Granda
# (2014)](../docs/references.md#candès-and-fernandez-granda-2014).
#
# *The companion's own remark:* the best $q$ attains equality. The objective is
# the minimum of $q'Dg$ over the allowed $q$. That is linear in $q$ and in $g$,
# both in compact convex sets. So by von Neumann's minimax theorem (see [Sion
# (1958)](../docs/references.md#sion-1958)) we may swap the maximum and the
# minimum, and the maximum of $q'Dg$ over $g$ is $\sqrt n \|D'q\|_2$. The best
# $q$ and the best $g$ thus prove each other optimal. (The paper maximises over
# $\|g\|_n = 1$, which is the same if $Dg = 0$ for some $g \ne 0$. It calls
# this vector $f$, and so does the code.)

# %%
best = pk.optimal_interpolation(S, w)
Dg = D @ best.f
outside = np.delete((1 - w) * abs(Dg), S.positions).sum()
from_g = (S.signs @ Dg[S.positions] - outside) ** 2
from_q = n * np.sum((D.T @ best.q) ** 2)
print(f"from g: {from_g:.5g}, from q: {from_q:.5g}")
assert_allclose(from_g, from_q, rtol=1e-3)

# %%
figure, (left, right) = panels("Two witnesses of the same number", 1, 2)
rows = np.arange(k + 1, n + 1)
left.fill_between(rows, w - 1, 1 - w, color="0.9")
left.plot(rows, best.q, color=colour(k))
left.plot(S.knots, S.signs, "ko")
left.set(title="the best q, inside ±(1 − w)", xlabel="row j")
right.plot(np.arange(1, n + 1), best.f, color=colour(k))
right.set(title="the best g, a multiple of D′q", xlabel="i")
show(figure, "02_witnesses")

# %% [markdown]
# ## The compatibility constant
#
# [Dalalyan et al. (2017)](../docs/references.md#dalalyan-et-al-2017) and
# [Ortelli and van de Geer
# (2019b)](../docs/references.md#ortelli-and-van-de-geer-2019b) bound the gain
# by $\|(Dg)_S\|_1$, which ignores the signs. That replaces $\Gamma^2$ by its
# largest value over all signs, written $r_S / \kappa^2$; $\kappa^2$ is the
# **compatibility constant** (Remark 2.2). The table shows what the signs are
# worth here, and how $\Gamma^2$ grows as $\lambda$ nears its threshold (Remark
# 2.1).

# %%
rows = []
for factor in (1, 1.5, 3, 10):
    weights = pk.noise_weights(S, factor * pk.lambda_min(S, u), u)
    exact = pk.effective_sparsity(S, weights)
    worst = S.r_S / pk.compatibility_constant(S, weights)
    noiseless = pk.effective_sparsity(S)
    assert noiseless <= exact * (1 + 1e-9), f"{noiseless=}, {exact=}"
    assert exact <= worst * 1.001, f"{exact=}, {worst=}"
    rows.append({"λ / λ_min": factor, "Γ²": exact, "r_S / κ²": worst})
table(rows)

# %% [markdown]
# ## Summary
#
# - Noise inside $\bar{\mathcal N}_{-S}$ costs $R$, which is the oracle's cost
#   up to a factor $k$ in the dimension. The penalty overrules the rest once
#   $\lambda \ge \lambda_{\min}$.
# - The penalty's own bias costs $\lambda \Gamma$, and any interpolating vector
#   in the envelope $\pm(1 - w)$ bounds $\Gamma$.
# - So a theorem for trend filtering needs two things: the lengths
#   $\|\psi_j\|$, and a good $q$.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Prove that $\mathcal U$ fails with probability at most
# $e^{-u}$.
#
# <details><summary>Solution</summary>
#
# Each $\epsilon'\psi_j / \|\psi_j\|_2$ is standard normal, and the event asks
# that it be at most $\sqrt n \lambda_0(u)$ in size. That fails with
# probability at most $2 e^{-n\lambda_0^2/2} = e^{-u} / (m - s)$. Add over the
# $m - s$ rows.
#
# </details>

# %% [markdown]
# **Exercise 2.** Take $D = I$, the Lasso with an orthogonal design. Find the
# noiseless $\Gamma^2$, and the order of the adaptive bound.
#
# <details><summary>Solution</summary>
#
# The best $q$ is $q_S$ on $S$ and 0 elsewhere, so $\Gamma^2 = ns$, with or
# without noise. Each $\psi_j$ is a unit vector, so
# $\lambda_{\min}^2 = \lambda_0^2 / n$. Then
# $\lambda^2\Gamma^2 = s\lambda_0^2$, of the familiar order $s \log n / n$.
#
# </details>

# %% [markdown]
# **Exercise 3.** Which signs on our three knots have the largest noiseless
# $\Gamma^2$, and so set the compatibility constant?
#
# <details><summary>Solution</summary>
#
# Alternating ones: every inner interval then needs a full swing of $q$.
#
# </details>

# %% tags=["solution"]
for pattern in ([1, 1, 1], [1, 1, -1], [1, -1, 1]):
    gamma2 = pk.effective_sparsity(equispaced(n, k, pattern))
    print(pattern, f"{gamma2:.3g}")
